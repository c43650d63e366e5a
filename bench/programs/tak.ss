(import (chezscheme))

(define (tak x y z)
  (if (< y x)
      (tak (tak (- x 1) y z) (tak (- y 1) z x) (tak (- z 1) x y))
      z))

(let ([n (read)])
  (display (tak (* 4 n) (* 2 n) n)))
