(import (chezscheme))

;; The library. The empty tree is #f.
(define-record-type node (sealed #t) (fields level left key value right))
(define-record-type ordered (sealed #t) (fields compare tree))

(define (empty-map compare) (make-ordered compare #f))

(define (level-of tree) (if tree (node-level tree) 0))

(define (skew level left key value right)
  (if (= (level-of left) level)
      (make-node level (node-left left) (node-key left) (node-value left)
                 (make-node level (node-right left) key value right))
      (make-node level left key value right)))

(define (split tree)
  (let ([level (node-level tree)] [right (node-right tree)])
    (if (and right (= (level-of (node-right right)) level))
        (make-node (+ level 1)
                   (make-node level (node-left tree) (node-key tree) (node-value tree) (node-left right))
                   (node-key right) (node-value right) (node-right right))
        tree)))

(define (alter compare tree key change absent)
  (if tree
      (let* ([level (node-level tree)] [left (node-left tree)] [right (node-right tree)]
             [k (node-key tree)] [v (node-value tree)] [order (compare key k)])
        (cond [(< order 0) (split (skew level (alter compare left key change absent) k v right))]
              [(> order 0) (split (make-node level left k v (alter compare right key change absent)))]
              [else (make-node level left k (change v) right)]))
      (make-node 1 #f key (change absent) #f)))

(define (update map key change absent)
  (make-ordered (ordered-compare map) (alter (ordered-compare map) (ordered-tree map) key change absent)))

(define (insert map key value) (update map key (lambda (old) value) value))

(define (search compare tree key absent)
  (if tree
      (let ([order (compare key (node-key tree))])
        (cond [(< order 0) (search compare (node-left tree) key absent)]
              [(> order 0) (search compare (node-right tree) key absent)]
              [else (node-value tree)]))
      absent))

(define (getter map absent)
  (lambda (key) (search (ordered-compare map) (ordered-tree map) key absent)))

(define (fold-tree f total tree)
  (if tree
      (fold-tree f (f (fold-tree f total (node-left tree)) (node-key tree) (node-value tree)) (node-right tree))
      total))

(define (fold-map f total map) (fold-tree f total (ordered-tree map)))

(define (lexicographic first second)
  (lambda (a b)
    (let ([order (first (car a) (car b))])
      (if (= order 0) (second (cdr a) (cdr b)) order))))

;; The clients.
(define (mix hash n) (remainder (+ (* hash 31) n) 1000003))
(define (draw seed i) (remainder (* (+ seed (* i i)) 48271) 65537))
(define (compare-ints a b) (- a b))
(define (compare-strings a b) (cond [(string<? a b) -1] [(string=? a b) 0] [else 1]))

(define compare-cells (lexicographic compare-ints compare-ints))

(define words (list->vector (map (lambda (i) (number->string (draw 7 i))) (iota 64))))

(define (count-words seed)
  (do ([i 0 (+ i 1)]
       [counts (empty-map compare-strings)
               (update counts (vector-ref words (fxand (draw seed i) 63)) (lambda (n) (+ n 1)) 0)])
      ((= i 150) (fold-map (lambda (hash word n) (mix hash (* n (string-length word)))) 0 counts))))

(define (heat seed)
  (do ([i 0 (+ i 1)]
       [grid (empty-map compare-cells)
             (let ([n (draw seed i)])
               (update grid (cons (fxand n 15) (fxand (fxsra n 4) 15))
                       (lambda (old) (fl+ (fl* old 0.5) (fixnum->flonum i))) 0.0))])
      ((= i 300)
       (let ([heat-at (getter grid 0.0)])
         (fold-map (lambda (sum cell here) (fl+ sum (fl* here (heat-at (cons (+ (car cell) 1) (cdr cell))))))
                   0.0 grid)))))

(define (rule n)
  (if (= (fxand n 256) 0) (lambda (state) (+ state n)) (lambda (state) (fxxor state n))))

(define (run-rules seed)
  (let* ([rules (do ([i 0 (+ i 1)]
                     [rules (empty-map compare-ints) (let ([n (draw seed i)]) (insert rules (fxand n 127) (rule n)))])
                    ((= i 100) rules))]
         [rule-for (getter rules (lambda (state) (+ state 1)))])
    (do ([i 0 (+ i 1)] [state seed ((rule-for (fxand (+ state i) 127)) state)])
        ((= i 600) state))))

(let ([rounds (read)])
  (do ([round 0 (+ round 1)]
       [hash 0 (mix (mix (mix hash (count-words round)) (flonum->fixnum (heat round))) (run-rules round))])
      ((= round rounds) (display hash))))
