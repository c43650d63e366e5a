(import (chezscheme))

(define (swap! v i j)
  (let ([held (vector-ref v i)])
    (vector-set! v i (vector-ref v j))
    (vector-set! v j held)))

(define (partition! v low high)
  (let ([pivot (vector-ref v high)])
    (let loop ([i low] [split low])
      (cond [(= i high) (swap! v split high) split]
            [(< (vector-ref v i) pivot) (swap! v i split) (loop (+ i 1) (+ split 1))]
            [else (loop (+ i 1) split)]))))

(define (quicksort! v low high)
  (when (< low high)
    (let ([split (partition! v low high)])
      (quicksort! v low (- split 1))
      (quicksort! v (+ split 1) high))))

(let* ([n (read)] [v (make-vector n 0)])
  (do ([i 0 (+ i 1)] [seed 1 (remainder (* seed 48271) 2147483647)]) ((= i n))
    (vector-set! v i seed))
  (quicksort! v 0 (- n 1))
  (do ([i 0 (+ i 1)] [hash 0 (remainder (+ (* hash 31) (vector-ref v i)) 1000003)])
      ((= i n) (display hash))))
