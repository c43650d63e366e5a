(import (chezscheme))

(define (from n)
  (cons n (lambda () (from (+ n 1)))))

(define (stream-map f numbers)
  (cons (f (car numbers)) (lambda () (stream-map f ((cdr numbers))))))

(define (stream-filter keep? numbers)
  (let ([first (car numbers)])
    (if (keep? first)
        (cons first (lambda () (stream-filter keep? ((cdr numbers)))))
        (stream-filter keep? ((cdr numbers))))))

(define (stream-zip f left right)
  (cons (f (car left) (car right)) (lambda () (stream-zip f ((cdr left)) ((cdr right))))))

(define (sum-first count numbers sum)
  (if (= count 0)
      sum
      (sum-first (- count 1) ((cdr numbers)) (+ sum (car numbers)))))

(let ([residues (stream-map (lambda (n) (remainder (* n 7) 1000)) (from 1))]
      [non-multiples (stream-filter (lambda (n) (> (remainder n 3) 0)) (from 1))])
  (display (sum-first (read) (stream-zip (lambda (a b) (+ a b)) residues non-multiples) 0)))
