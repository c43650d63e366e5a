(import (chezscheme))

;; The library. A signal is a box that holds a list of listeners.
(define (make-signal) (box '()))

(define (listen! signal listener) (set-box! signal (cons listener (unbox signal))))

(define (notify listeners value)
  (unless (null? listeners)
    ((car listeners) value)
    (notify (cdr listeners) value)))

(define (emitter signal) (lambda (value) (notify (unbox signal) value)))

(define (derive source react)
  (let* ([signal (make-signal)] [emit (emitter signal)])
    (listen! source (lambda (value) (react value emit)))
    signal))

(define (mapped f source) (derive source (lambda (value emit) (emit (f value)))))

(define (kept keep? source) (derive source (lambda (value emit) (when (keep? value) (emit value)))))

(define (scanned f total source)
  (derive source (lambda (value emit) (set! total (f total value)) (emit total))))

(define (lagged f lag filler source)
  (let ([history (make-vector lag filler)] [at 0])
    (derive source (lambda (value emit)
                     (let ([old (vector-ref history at)])
                       (vector-set! history at value)
                       (set! at (if (= (+ at 1) lag) 0 (+ at 1)))
                       (emit (f old value)))))))

(define (changes same? last source)
  (derive source (lambda (value emit) (unless (same? last value) (set! last value) (emit value)))))

(define (latest last source)
  (listen! source (lambda (value) (set! last value)))
  (lambda () last))

(define (sampled f source start other)
  (let ([current (latest start other)])
    (mapped (lambda (value) (f value (current))) source)))

;; The clients.
(define (mix hash n) (remainder (+ (* hash 31) n) 1000003))
(define (shares-of trade) (car trade))
(define (price-of trade) (cdr trade))

(define (smoothed weight prices)
  (scanned (lambda (mean price) (fl+ mean (fl* weight (fl- price mean)))) 100.0 prices))

(define (count-crossings prices)
  (let* ([fast (smoothed 0.25 prices)]
         [slow (smoothed 0.03125 prices)]
         [above (sampled (lambda (fast slow) (fl> fast slow)) fast 100.0 slow)])
    (latest 0 (scanned (lambda (count up?) (+ count (if up? 2 1))) 0 (changes (lambda (a b) (eq? a b)) #f above)))))

(define (watch-range prices)
  (latest (cons 0.0 0.0)
          (scanned (lambda (range move) (cons (flmin (car range) move) (flmax (cdr range) move)))
                   (cons 0.0 0.0)
                   (lagged (lambda (old new) (fl- new old)) 16 100.0 prices))))

(define (hash-blocks trades)
  (let ([blocks (kept (lambda (trade) (> (shares-of trade) 700)) trades)])
    (latest 0 (scanned mix 0 (lagged (lambda (old new) (+ old new)) 4 0 (mapped shares-of blocks))))))

(let* ([count (read)]
       [trades (make-signal)]
       [trade! (emitter trades)]
       [prices (mapped price-of trades)]
       [crossings (count-crossings prices)]
       [range (watch-range prices)]
       [blocks (hash-blocks trades)])
  (do ([i 0 (+ i 1)] [seed 1 (remainder (* seed 48271) 2147483647)]) ((= i count))
    (trade! (cons (fxand seed 1023) (fl+ 90.0 (fl* 0.005 (fixnum->flonum (fxand (fxsra seed 10) 4095)))))))
  (display (mix (mix (crossings) (blocks)) (flonum->fixnum (fl* 1000.0 (fl- (cdr (range)) (car (range))))))))
