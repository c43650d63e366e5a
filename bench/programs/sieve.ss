(import (chezscheme))

(define (from n)
  (cons n (lambda () (from (+ n 1)))))

(define (without factor numbers)
  (let ([first (car numbers)])
    (if (= (remainder first factor) 0)
        (without factor ((cdr numbers)))
        (cons first (lambda () (without factor ((cdr numbers))))))))

(define (nth-prime n candidates)
  (let ([prime (car candidates)])
    (if (= n 1)
        prime
        (nth-prime (- n 1) (without prime ((cdr candidates)))))))

(display (nth-prime (read) (from 2)))
