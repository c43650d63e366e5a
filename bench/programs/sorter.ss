(import (except (chezscheme) vector-map merge!))

;; The library.
(define (tabulate size f)
  (let ([items (make-vector size (f 0))])
    (do ([i 1 (+ i 1)]) ((= i size) items)
      (vector-set! items i (f i)))))

(define (vector-map f items)
  (tabulate (vector-length items) (lambda (i) (f (vector-ref items i)))))

(define (vector-fold f start items)
  (do ([i 0 (+ i 1)] [total start (f total (vector-ref items i))])
      ((= i (vector-length items)) total)))

(define (merge! before? from to i middle j end k)
  (cond [(= k end) (void)]
        [(and (< j end) (or (= i middle) (before? (vector-ref from j) (vector-ref from i))))
         (vector-set! to k (vector-ref from j))
         (merge! before? from to i middle (+ j 1) end (+ k 1))]
        [else
         (vector-set! to k (vector-ref from i))
         (merge! before? from to (+ i 1) middle j end (+ k 1))]))

(define (sort-range! before? from to start end)
  (unless (< (- end start) 2)
    (let ([middle (fxsra (+ start end) 1)])
      (sort-range! before? to from start middle)
      (sort-range! before? to from middle end)
      (merge! before? from to start middle middle end start))))

(define (sorter before?)
  (lambda (items)
    (sort-range! before? (vector-map (lambda (x) x) items) items 0 (vector-length items))))

(define (bisect before? items item low high)
  (if (= low high)
      low
      (let ([middle (fxsra (+ low high) 1)])
        (if (before? (vector-ref items middle) item)
            (bisect before? items item (+ middle 1) high)
            (bisect before? items item low middle)))))

(define (ranker before? items)
  (lambda (item) (bisect before? items item 0 (vector-length items))))

(define (by-key key before?) (lambda (a b) (before? (key a) (key b))))
(define (descending before?) (lambda (a b) (before? b a)))
(define (then-by first? second?) (lambda (a b) (or (first? a b) (and (not (first? b a)) (second? a b)))))

;; The clients.
(define-record-type runner (sealed #t) (fields number group time))

(define (mix hash n) (remainder (+ (* hash 31) n) 1000003))
(define (draw seed i) (remainder (* (+ seed (* i i)) 48271) 65537))
(define (int-before? a b) (< a b))
(define (float-before? a b) (fl< a b))

(define sort-ints! (sorter int-before?))
(define sort-floats! (sorter float-before?))

(define listings
  (vector (sorter (then-by (by-key runner-group int-before?) (by-key runner-time float-before?)))
          (sorter (descending (by-key runner-time float-before?)))))

(define (lottery seed)
  (let ([tickets (tabulate 500 (lambda (i) (draw seed i)))])
    (sort-ints! tickets)
    (let ([rank (ranker int-before? tickets)])
      (do ([i 0 (+ i 1)] [sum (vector-ref tickets 250) (+ sum (rank (* i 655)))])
          ((= i 100) sum)))))

(define (race seed)
  (let* ([runners (tabulate 300 (lambda (i)
                                  (let ([n (draw seed i)])
                                    (make-runner i (fxand n 7) (fl+ 120.0 (fl* 0.002 (fixnum->flonum n)))))))]
         [times (vector-map runner-time runners)])
    (sort-floats! times)
    ((vector-ref listings (fxand seed 1)) runners)
    (let ([place (ranker float-before? times)])
      (vector-fold (lambda (hash runner) (mix hash (+ (runner-number runner) (place (runner-time runner)))))
                   (flonum->fixnum (vector-ref times 150))
                   runners))))

(let ([rounds (read)])
  (do ([round 0 (+ round 1)] [hash 0 (mix (mix hash (lottery round)) (race round))])
      ((= round rounds) (display hash))))
