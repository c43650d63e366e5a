(import (chezscheme))

(define-record-type option (fields spot strike rate volatility years call?))

(define (read-option)
  (let* ([spot (read)] [strike (read)] [rate (read)] [volatility (read)] [years (read)] [kind (read)])
    (make-option spot strike rate volatility years (= kind 1))))

(define (normal-below x)
  (let* ([t (fl/ 1.0 (fl+ 1.0 (fl* 0.2316419 (flabs x))))]
         [density (fl* 0.3989422804014327 (flexp (fl* -0.5 (fl* x x))))]
         [high (fl+ 1.781477937 (fl* t (fl+ -1.821255978 (fl* t 1.330274429))))]
         [tail (fl* density (fl* t (fl+ 0.31938153 (fl* t (fl+ -0.356563782 (fl* t high))))))])
    (if (fl< x 0.0) tail (fl- 1.0 tail))))

(define (price option rise)
  (let* ([spot (fl+ (option-spot option) rise)]
         [strike (option-strike option)]
         [rate (option-rate option)]
         [volatility (option-volatility option)]
         [years (option-years option)]
         [spread (fl* volatility (flsqrt years))]
         [drift (fl* (fl+ rate (fl* 0.5 (fl* volatility volatility))) years)]
         [discounted (fl* strike (flexp (fl- (fl* rate years))))]
         [d1 (fl/ (fl+ (fllog (fl/ spot strike)) drift) spread)]
         [call (fl- (fl* spot (normal-below d1)) (fl* discounted (normal-below (fl- d1 spread))))])
    (if (option-call? option) call (fl+ (fl- call spot) discounted))))

(let* ([rounds (read)] [count (read)] [options (make-vector count)])
  (do ([i 0 (+ i 1)]) ((= i count))
    (vector-set! options i (read-option)))
  (do ([round 0 (+ round 1)]
       [sum 0.0 (let ([rise (fl* 0.001 (fixnum->flonum round))])
                  (do ([i 0 (+ i 1)] [sum sum (fl+ sum (price (vector-ref options i) rise))])
                      ((= i count) sum)))])
      ((= round rounds) (printf "~,6f" (fl/ sum (fixnum->flonum (* rounds count)))))))
