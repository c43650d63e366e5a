(import (chezscheme))

(define-record-type heap (sealed #t) (fields items (mutable size) before?))

(define (empty-heap room filler before?) (make-heap (make-vector room filler) 0 before?))

(define (sift-up! items before? hole item)
  (let ([parent (quotient (- hole 1) 2)])
    (if (and (> hole 0) (before? item (vector-ref items parent)))
        (begin (vector-set! items hole (vector-ref items parent)) (sift-up! items before? parent item))
        (vector-set! items hole item))))

(define (sift-down! items before? size hole item)
  (let* ([left (+ (* 2 hole) 1)]
         [child (if (and (< (+ left 1) size) (before? (vector-ref items (+ left 1)) (vector-ref items left)))
                    (+ left 1)
                    left)])
    (if (and (< child size) (before? (vector-ref items child) item))
        (begin (vector-set! items hole (vector-ref items child)) (sift-down! items before? size child item))
        (vector-set! items hole item))))

(define (push! heap item)
  (let ([size (heap-size heap)])
    (heap-size-set! heap (+ size 1))
    (sift-up! (heap-items heap) (heap-before? heap) size item)))

(define (pop! heap)
  (let* ([items (heap-items heap)] [size (- (heap-size heap) 1)] [first (vector-ref items 0)])
    (heap-size-set! heap size)
    (sift-down! items (heap-before? heap) size 0 (vector-ref items size))
    first))

(define integers (empty-heap 101 0 (lambda (a b) (< a b))))
(define floats (empty-heap 101 0.0 (lambda (a b) (fl> a b))))
(define pairs (empty-heap 101 (cons 0 #t) (lambda (a b) (< (car a) (car b)))))

(define (fill-and-drain hash seed)
  (do ([i 0 (+ i 1)] [seed seed (remainder (* seed 48271) 2147483647)]) ((= i 100))
    (push! integers seed)
    (push! floats (fixnum->flonum seed))
    (push! pairs (cons seed (< i 50))))
  (do ([i 0 (+ i 1)]
       [hash hash (remainder (+ (* hash 31) (pop! integers) (flonum->fixnum (pop! floats)) (car (pop! pairs)))
                             1000003)])
      ((= i 100) hash)))

(let ([rounds (read)])
  (do ([round 0 (+ round 1)] [hash 0 (fill-and-drain hash (+ round 1))])
      ((= round rounds) (display hash))))
