(import (chezscheme))

(define (random-list count seed rest)
  (if (= count 0)
      rest
      (random-list (- count 1) (remainder (* seed 48271) 2147483647) (cons seed rest))))

(define (drop node count)
  (if (= count 0) node (drop (cdr node) (- count 1))))

(define (merge-after! tail a b)
  (cond [(null? a) (set-cdr! tail b)]
        [(null? b) (set-cdr! tail a)]
        [(<= (car a) (car b)) (set-cdr! tail a) (merge-after! a (cdr a) b)]
        [else (set-cdr! tail b) (merge-after! b a (cdr b))]))

(define (merge-sort! node count)
  (if (= count 1)
      (begin (set-cdr! node '()) node)
      (let* ([half (quotient count 2)]
             [middle (drop node half)]
             [head (list #f)]
             [front (merge-sort! node half)])
        (merge-after! head front (merge-sort! middle (- count half)))
        (cdr head))))

(define (checksum keys)
  (fold-left (lambda (hash key) (remainder (+ (* hash 31) key) 1000003)) 0 keys))

(let ([n (read)])
  (display (checksum (merge-sort! (random-list n 1 '()) n))))
