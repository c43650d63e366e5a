(import (chezscheme))

(define (matrix n entry)
  (let ([rows (make-vector n)])
    (do ([i 0 (+ i 1)]) ((= i n) rows)
      (let ([row (make-vector n 0)])
        (do ([j 0 (+ j 1)]) ((= j n))
          (vector-set! row j (entry i j)))
        (vector-set! rows i row)))))

(define (product a b n)
  (matrix n (lambda (i j)
              (let ([row (vector-ref a i)])
                (do ([k 0 (+ k 1)] [sum 0 (+ sum (* (vector-ref row k) (vector-ref (vector-ref b k) j)))])
                    ((= k n) sum))))))

(let* ([n (read)]
       [c (product (matrix n (lambda (i j) (remainder (+ i j) 7)))
                   (matrix n (lambda (i j) (remainder (* i j) 5)))
                   n)])
  (do ([i 0 (+ i 1)] [diagonal 0 (+ diagonal (vector-ref (vector-ref c i) i))])
      ((= i n) (display diagonal))))
