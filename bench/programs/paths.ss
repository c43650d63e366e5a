(import (chezscheme))

(define (paths across down k)
  (if (or (= across 0) (= down 0))
      (k 1)
      (paths (- across 1) down
             (lambda (left)
               (paths across (- down 1) (lambda (above) (k (+ left above))))))))

(let ([n (read)])
  (display (paths n (- n 1) (lambda (count) count))))
