(import (except (chezscheme) map filter append))

;; The library.
(define (map f xs)
  (if (null? xs) '() (cons (f (car xs)) (map f (cdr xs)))))

(define (filter keep? xs)
  (cond [(null? xs) '()]
        [(keep? (car xs)) (cons (car xs) (filter keep? (cdr xs)))]
        [else (filter keep? (cdr xs))]))

(define (fold f total xs)
  (if (null? xs) total (fold f (f total (car xs)) (cdr xs))))

(define (zip-with f xs ys)
  (if (or (null? xs) (null? ys))
      '()
      (cons (f (car xs) (car ys)) (zip-with f (cdr xs) (cdr ys)))))

(define (iterate count next x)
  (if (= count 0) '() (cons x (iterate (- count 1) next (next x)))))

(define (append xs ys)
  (if (null? xs) ys (cons (car xs) (append (cdr xs) ys))))

(define (flat-map f xs)
  (if (null? xs) '() (append (f (car xs)) (flat-map f (cdr xs)))))

(define (compose f g) (lambda (x) (f (g x))))

(define (chain steps)
  (fold (lambda (earlier step) (compose step earlier)) (car steps) (cdr steps)))

(define (best-by better?)
  (lambda (xs) (fold (lambda (best x) (if (better? x best) x best)) (car xs) (cdr xs))))

;; The clients.
(define (next-random seed) (remainder (* seed 48271) 2147483647))
(define (mix hash n) (remainder (+ (* hash 31) n) 1000003))

(define to-quantity
  (chain (list (lambda (n) (fxsra n 4)) (lambda (n) (fxand n 63)) (lambda (n) (+ n 1)))))

(define to-price
  (compose (lambda (cents) (fl* cents 0.01)) (lambda (n) (fixnum->flonum (fxand n 8191)))))

(define (cost order) (fl* (fixnum->flonum (car order)) (cdr order)))

(define dearest (best-by (lambda (a b) (fl> (cost a) (cost b)))))

(define least (best-by (lambda (a b) (< a b))))

(define (volatility prices)
  (let ([changes (zip-with (lambda (a b) (fl- b a)) prices (cdr prices))])
    (flsqrt (fold (lambda (sum change) (fl+ sum (fl* change change))) 0.0 changes))))

(define (cells order)
  (list (if (< (car order) 56) "crate" "pallet") (car order) (cdr order)))

(define (add-cell sum cell)
  (fl+ sum (cond [(fixnum? cell) (fixnum->flonum cell)]
                 [(flonum? cell) cell]
                 [else (fixnum->flonum (string-length cell))])))

(define (trade hash seed)
  (let* ([draws (iterate 200 next-random seed)]
         [quantities (map to-quantity draws)]
         [prices (map to-price draws)]
         [orders (zip-with (lambda (n price) (cons n price)) quantities prices)]
         [bulk (filter (lambda (order) (> (car order) 40)) orders)]
         [row-total (fold add-cell 0.0 (flat-map cells bulk))])
    (fold mix hash (list (least (cdr draws))
                         (car (dearest orders))
                         (flonum->fixnum (volatility prices))
                         (flonum->fixnum row-total)))))

(let ([rounds (read)])
  (do ([round 0 (+ round 1)] [hash 0 (trade hash (+ round 1))])
      ((= round rounds) (display hash))))
