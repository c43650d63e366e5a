(import (chezscheme))

;; The built-in gcd is not used, so that every twin runs the same algorithm.
(define (euclid a b)
  (if (= b 0) a (euclid b (remainder a b))))

(define (digit-sum n sum)
  (if (= n 0) sum (digit-sum (quotient n 10) (+ sum (remainder n 10)))))

(define (total n)
  (do ([i 1 (+ i 1)]
       [sum 0 (do ([j 1 (+ j 1)]
                   [sum sum (+ sum (digit-sum (quotient (* i j) (euclid i j)) 0))])
                  ((>= j n) sum))])
      ((>= i n) sum)))

(display (total (read)))
