(import (chezscheme))

(define-record-type vec (fields x y z))
(define-record-type sphere (fields centre radius))

(define (add a b)
  (make-vec (fl+ (vec-x a) (vec-x b)) (fl+ (vec-y a) (vec-y b)) (fl+ (vec-z a) (vec-z b))))

(define (subtract a b)
  (make-vec (fl- (vec-x a) (vec-x b)) (fl- (vec-y a) (vec-y b)) (fl- (vec-z a) (vec-z b))))

(define (scale k a)
  (make-vec (fl* k (vec-x a)) (fl* k (vec-y a)) (fl* k (vec-z a))))

(define (dot a b)
  (fl+ (fl+ (fl* (vec-x a) (vec-x b)) (fl* (vec-y a) (vec-y b))) (fl* (vec-z a) (vec-z b))))

(define (normalise a)
  (scale (fl/ 1.0 (flsqrt (dot a a))) a))

(define far 1000000.0)
(define light (normalise (make-vec -1.0 2.0 -2.0)))

(define (ring-sphere k)
  (make-sphere (make-vec (fl* 2.0 (flcos k)) (fl* 2.0 (flsin k)) (fl+ 5.0 (fl/ k 4.0))) 0.9))

(define spheres
  (list->vector (cons (make-sphere (make-vec 0.0 -103.0 6.0) 100.0) (map ring-sphere '(1.0 2.0 3.0 4.0 5.0 6.0)))))

(define (distance sphere origin direction)
  (let* ([offset (subtract (sphere-centre sphere) origin)]
         [radius (sphere-radius sphere)]
         [along (dot offset direction)]
         [square (fl+ (fl- (fl* along along) (dot offset offset)) (fl* radius radius))])
    (if (fl< square 0.0)
        far
        (let ([entry (fl- along (flsqrt square))])
          (if (fl> entry 0.0001) entry far)))))

(define (nearest origin direction)
  (let loop ([i 0] [least far] [index 0])
    (if (= i (vector-length spheres))
        (values least index)
        (let ([length (distance (vector-ref spheres i) origin direction)])
          (if (fl< length least)
              (loop (+ i 1) length i)
              (loop (+ i 1) least index))))))

(define (lighting point normal)
  (let ([facing (dot normal light)])
    (if (and (fl> facing 0.0) (let-values ([(length index) (nearest point light)]) (fl= length far)))
        facing
        0.0)))

(define (trace-ray origin direction bounces)
  (let-values ([(length index) (nearest origin direction)])
    (if (fl= length far)
        0.1
        (let* ([point (add origin (scale length direction))]
               [normal (normalise (subtract point (sphere-centre (vector-ref spheres index))))]
               [direct (lighting point normal)])
          (if (= bounces 0)
              direct
              (let ([mirrored (subtract direction (scale (fl* 2.0 (dot direction normal)) normal))])
                (fl+ (fl* 0.7 direct) (fl* 0.3 (trace-ray point mirrored (- bounces 1))))))))))

(define (grey column row width)
  (let ([x (fl- (fl/ (fixnum->flonum column) (fixnum->flonum width)) 0.5)]
        [y (fl- 0.5 (fl/ (fixnum->flonum row) (fixnum->flonum width)))])
    (flonum->fixnum (fl* 255.0 (trace-ray (make-vec 0.0 0.0 0.0) (normalise (make-vec x y 1.0)) 1)))))

(let ([width (read)])
  (do ([row 0 (+ row 1)]
       [sum 0 (do ([column 0 (+ column 1)] [sum sum (+ sum (grey column row width))])
                  ((= column width) sum))])
      ((= row width) (display sum))))
