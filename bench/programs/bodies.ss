(import (chezscheme))

(define-record-type body
  (fields (mutable x) (mutable y) (mutable z) (mutable vx) (mutable vy) (mutable vz) mass))

(define (nth-body k)
  (make-body (fl* k (flcos k)) (fl* k (flsin k)) (fl/ k 8.0) (fl* -0.5 (flsin k)) (fl* 0.5 (flcos k)) 0.0 (fl/ 1.0 k)))

(define (attract! a b dt)
  (let* ([dx (fl- (body-x a) (body-x b))]
         [dy (fl- (body-y a) (body-y b))]
         [dz (fl- (body-z a) (body-z b))]
         [square (fl+ (fl+ (fl+ (fl* dx dx) (fl* dy dy)) (fl* dz dz)) 0.01)]
         [scale (fl/ dt (fl* square (flsqrt square)))]
         [on-a (fl* (body-mass b) scale)]
         [on-b (fl* (body-mass a) scale)])
    (body-vx-set! a (fl- (body-vx a) (fl* dx on-a)))
    (body-vy-set! a (fl- (body-vy a) (fl* dy on-a)))
    (body-vz-set! a (fl- (body-vz a) (fl* dz on-a)))
    (body-vx-set! b (fl+ (body-vx b) (fl* dx on-b)))
    (body-vy-set! b (fl+ (body-vy b) (fl* dy on-b)))
    (body-vz-set! b (fl+ (body-vz b) (fl* dz on-b)))))

(define (advance! bodies dt)
  (let ([count (vector-length bodies)])
    (do ([i 0 (+ i 1)]) ((= i count))
      (let ([a (vector-ref bodies i)])
        (do ([j (+ i 1) (+ j 1)]) ((= j count))
          (attract! a (vector-ref bodies j) dt))
        (body-x-set! a (fl+ (body-x a) (fl* dt (body-vx a))))
        (body-y-set! a (fl+ (body-y a) (fl* dt (body-vy a))))
        (body-z-set! a (fl+ (body-z a) (fl* dt (body-vz a))))))))

(let ([steps (read)]
      [bodies (list->vector (map (lambda (i) (nth-body (fixnum->flonum (+ i 1)))) (iota 8)))])
  (do ([step 0 (+ step 1)]) ((= step steps))
    (advance! bodies 0.0001))
  (printf "~,6f" (body-x (vector-ref bodies 0))))
