(import (chezscheme))

;; A blank cell is #f, and so is the plan of a player who is stuck.
(define-record-type tile (sealed #t) (fields value))
(define-record-type game (sealed #t) (fields board score seed))
(define-record-type move (sealed #t) (fields next worth))

(define directions '(west east north south))

(define (reverse-onto row reversed)
  (if (null? row) reversed (reverse-onto (cdr row) (cons (car row) reversed))))

(define (map-rows change board)
  (if (null? board) '() (cons (change (car board)) (map-rows change (cdr board)))))

(define (sum-rows measure board)
  (if (null? board) 0 (+ (measure (car board)) (sum-rows measure (cdr board)))))

(define (mirror board) (map-rows (lambda (row) (reverse-onto row '())) board))

(define (first-column board)
  (if (null? board) '() (cons (caar board) (first-column (cdr board)))))

(define (transpose board)
  (if (and (pair? board) (pair? (car board)))
      (cons (first-column board) (transpose (map-rows cdr board)))
      '()))

(define (same-rows? one other)
  (cond [(null? one) (null? other)]
        [(null? other) #f]
        [(and (car one) (car other))
         (and (= (tile-value (car one)) (tile-value (car other))) (same-rows? (cdr one) (cdr other)))]
        [else (and (eq? (car one) (car other)) (same-rows? (cdr one) (cdr other)))]))

(define (same-boards? one other)
  (or (null? one) (null? other) (and (same-rows? (car one) (car other)) (same-boards? (cdr one) (cdr other)))))

(define (without-blanks row)
  (cond [(null? row) '()]
        [(car row) (cons (car row) (without-blanks (cdr row)))]
        [else (without-blanks (cdr row))]))

(define (two-tiles? row) (and (pair? row) (car row) (pair? (cdr row)) (cadr row)))

(define (merge-tiles tiles width)
  (cond [(and (two-tiles? tiles) (= (tile-value (car tiles)) (tile-value (cadr tiles))))
         (cons (make-tile (* 2 (tile-value (car tiles)))) (merge-tiles (cddr tiles) (- width 1)))]
        [(pair? tiles) (cons (car tiles) (merge-tiles (cdr tiles) (- width 1)))]
        [(= width 0) '()]
        [else (cons #f (merge-tiles '() (- width 1)))]))

(define (slide-west board) (map-rows (lambda (row) (merge-tiles (without-blanks row) 4)) board))

(define (slide board direction)
  (case direction
    [(west) (slide-west board)]
    [(east) (mirror (slide-west (mirror board)))]
    [(north) (transpose (slide-west (transpose board)))]
    [else (transpose (slide (transpose board) 'east))]))

(define (count-blanks row)
  (cond [(null? row) 0]
        [(car row) (count-blanks (cdr row))]
        [else (+ 1 (count-blanks (cdr row)))]))

(define (place-in-row row skipped new)
  (cond [(null? row) '()]
        [(car row) (cons (car row) (place-in-row (cdr row) skipped new))]
        [(= skipped 0) (cons new (cdr row))]
        [else (cons #f (place-in-row (cdr row) (- skipped 1) new))]))

(define (place board skipped new)
  (if (null? board)
      '()
      (let ([here (count-blanks (car board))])
        (if (< skipped here)
            (cons (place-in-row (car board) skipped new) (cdr board))
            (cons (car board) (place (cdr board) (- skipped here) new))))))

(define (spawn board score seed)
  (let* ([next (remainder (* seed 48271) 2147483647)] [new (make-tile (if (= (remainder next 10) 0) 4 2))])
    (make-game (place board (remainder (quotient next 10) (sum-rows count-blanks board)) new) score next)))

(define (roughness row)
  (cond [(two-tiles? row)
         (let ([a (tile-value (car row))] [b (tile-value (cadr row))])
           (+ (if (< a b) (- b a) 0) (roughness (cdr row))))]
        [(pair? row) (roughness (cdr row))]
        [else 0]))

(define (judge board)
  (- (* 64 (sum-rows count-blanks board)) (+ (sum-rows roughness board) (sum-rows roughness (transpose board)))))

(define (worth state depth)
  (if (= depth 0)
      (judge (game-board state))
      (let ([plan (best-plan state directions depth #f)])
        (if plan (move-worth plan) -100000))))

(define (best-plan state untried depth best)
  (if (null? untried)
      best
      (let ([slid (slide (game-board state) (car untried))])
        (if (same-boards? slid (game-board state))
            (best-plan state (cdr untried) depth best)
            (let* ([next (spawn slid (+ (game-score state) 1) (game-seed state))]
                   [value (worth next (- depth 1))]
                   [better? (or (not best) (> value (move-worth best)))])
              (best-plan state (cdr untried) depth (if better? (make-move next value) best)))))))

(define (new-game seed)
  (let ([row (merge-tiles '() 4)])
    (spawn (list row row row row) 0 seed)))

(define (play state moves checksum)
  (if (= moves 0)
      (+ checksum (game-score state))
      (let ([plan (best-plan state directions 3 #f)])
        (if plan
            (play (move-next plan) (- moves 1) (remainder (+ (* checksum 31) (move-worth plan) 100000) 1000000007))
            (play (new-game (game-seed state)) (- moves 1) (+ checksum (game-score state)))))))

(display (play (new-game 2048) (read) 0))
