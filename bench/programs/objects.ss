(import (chezscheme))

;; The library. A chain is a list.
(define (make-class messages) (make-vector messages (lambda (state argument) argument)))

(define (subclass parent) (vector-copy parent))

(define (define-method! class message method) (vector-set! class message method))

(define (refine-method! class message adjust)
  (let ([inherited (vector-ref class message)])
    (vector-set! class message (lambda (state argument) (adjust (inherited state argument))))))

(define (new class state)
  (lambda (message argument) ((vector-ref class message) state argument)))

(define (bound object message) (lambda (argument) (object message argument)))

(define (fold-chain f total chain)
  (if (null? chain) total (fold-chain f (f total (car chain)) (cdr chain))))

(define (poll group message argument f start)
  (fold-chain (lambda (total object) (f total (object message argument))) start group))

(define (broadcast group message argument)
  (poll group message argument (lambda (nothing answer) nothing) (void)))

;; The clients.
(define tick 0)
(define power 1)
(define alarm? 2)
(define report 3)

(define (mix hash n) (remainder (+ (* hash 31) n) 1000003))

(define meter (make-class 4))
(define heater (make-class 4))
(define mower (make-class 4))

(define (define-classes!)
  (define-method! meter tick (lambda (count hours) (set-box! count (fxand (+ (* (unbox count) 5) 1) 1023))))
  (define-method! meter power (lambda (count volts) (fl* volts 0.01)))
  (define-method! meter alarm? (lambda (count limit) (> (unbox count) limit)))
  (define-method! meter report (lambda (count none) (cons 0 (unbox count))))
  (define-method! heater tick
    (lambda (heat hours)
      (set-box! heat (if (fl< (unbox heat) 70.0) (fl+ (unbox heat) (fl* 9.0 hours)) (fl* (unbox heat) 0.5)))))
  (define-method! heater power (lambda (heat volts) (fl* volts (fl- 80.0 (unbox heat)))))
  (define-method! heater alarm? (lambda (heat limit) (fl> (unbox heat) (fixnum->flonum limit))))
  (define-method! heater report (lambda (heat none) (cons 1 (unbox heat))))
  (define-method! mower tick
    (lambda (at hours)
      (let ([x (fl- (car (unbox at)) (fl* hours (cdr (unbox at))))])
        (set-box! at (cons x (fl+ (cdr (unbox at)) (fl* hours x)))))))
  (define-method! mower power (lambda (at volts) (fl* volts (flabs (cdr (unbox at))))))
  (define-method! mower alarm? (lambda (at limit) (fl> (car (unbox at)) (fixnum->flonum limit))))
  (define-method! mower report (lambda (at none) (cons 2 (unbox at)))))

(define (make-house size)
  (let ([heat-pump (subclass heater)])
    (refine-method! heat-pump power (lambda (watts) (fl* watts 0.3)))
    (do ([i 0 (+ i 1)]
         [group '() (cons (case (remainder (* i i) 7)
                            [(0) (new heat-pump (box (fixnum->flonum i)))]
                            [(1) (new meter (box i))]
                            [(2) (new heater (box (fixnum->flonum i)))]
                            [else (new mower (box (cons (fixnum->flonum i) 1.0)))])
                          group)])
        ((= i size) group))))

(define (audit hash entry)
  (mix hash (case (car entry)
              [(0) (cdr entry)]
              [(1) (flonum->fixnum (cdr entry))]
              [else (flonum->fixnum (flabs (cadr entry)))])))

(define (live-a-day house hash)
  (broadcast house tick 0.25)
  (let ([watts (poll house power 230.0 (lambda (sum watts) (fl+ sum watts)) 0.0)]
        [alarms (poll house alarm? 60 (lambda (count on?) (if on? (+ count 1) count)) 0)]
        [journal (poll house report (void) (lambda (journal entry) (cons entry journal)) '())])
    (fold-chain audit (mix (mix hash (flonum->fixnum watts)) alarms) journal)))

(define-classes!)

(let* ([days (read)]
       [house (make-house 100)]
       [boiler (new heater (box 20.0))]
       [warm! (bound boiler tick)]
       [demand (bound boiler power)])
  (do ([day 0 (+ day 1)]
       [hash 0 (do ([hour 0 (+ hour 1)]
                    [hash (live-a-day house hash) (begin (warm! 1.0) (mix hash (flonum->fixnum (demand 230.0))))])
                   ((= hour 24) hash))])
      ((= day days) (display hash))))
