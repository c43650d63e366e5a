(import (chezscheme))

(define (stage! re im half)
  (let ([angle (fl/ -3.141592653589793 (fixnum->flonum half))]
        [blocks (quotient (vector-length re) (* 2 half))])
    (do ([k 0 (+ k 1)]) ((= k half))
      (let ([c (flcos (fl* angle (fixnum->flonum k)))]
            [s (flsin (fl* angle (fixnum->flonum k)))])
        (do ([block 0 (+ block 1)]) ((= block blocks))
          (let* ([i (+ k (* block (* 2 half)))]
                 [j (+ i half)]
                 [dr (fl- (vector-ref re i) (vector-ref re j))]
                 [di (fl- (vector-ref im i) (vector-ref im j))])
            (vector-set! re i (fl+ (vector-ref re i) (vector-ref re j)))
            (vector-set! im i (fl+ (vector-ref im i) (vector-ref im j)))
            (vector-set! re j (fl- (fl* dr c) (fl* di s)))
            (vector-set! im j (fl+ (fl* dr s) (fl* di c)))))))))

(define (transform! re im half)
  (unless (= half 0)
    (stage! re im half)
    (transform! re im (quotient half 2))))

(let ([rounds (read)] [re (make-vector 4096 0.0)] [im (make-vector 4096 0.0)])
  (do ([round 0 (+ round 1)] [sum 0.0 (fl+ sum (flabs (vector-ref re 5)))])
      ((= round rounds) (printf "~,3f" sum))
    (do ([i 0 (+ i 1)]) ((= i 4096))
      (vector-set! re i (fixnum->flonum (remainder (+ i round) 17)))
      (vector-set! im i 0.0))
    (transform! re im 2048)))
