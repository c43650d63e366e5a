(import (chezscheme))

(define-record-type entry (sealed #t) (fields word count))

(define seed 11)
(define syllables "katomirenusalopedivo")

(define (next-random below)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed below))

(define (invent-word length)
  (if (= length 0)
      ""
      (let ([at (* 2 (next-random 10))])
        (string-append (substring syllables at (+ at 2)) (invent-word (- length 1))))))

(define (shift-first word by)
  (string-append (string (integer->char (+ (char->integer (string-ref word 0)) by)))
                 (substring word 1 (string-length word))))

(define (invent-sentence words so-far)
  (if (= words 0)
      (string-append so-far ". ")
      (let ([gap (if (= (next-random 6) 0) ", " " ")])
        (invent-sentence (- words 1) (string-append so-far gap (invent-word (+ 1 (next-random 3))))))))

(define (invent-document sentences)
  (if (= sentences 1)
      (let ([first (shift-first (invent-word 2) -32)])
        (invent-sentence (+ 4 (next-random 8)) first))
      (let* ([half (quotient sentences 2)] [first (invent-document half)])
        (string-append first (invent-document (- sentences half))))))

(define (capital? c) (char<=? #\A c #\Z))
(define (letter? c) (or (char<=? #\a c #\z) (capital? c)))
(define (lower-case word) (if (capital? (string-ref word 0)) (shift-first word 32) word))

(define (start-of-word text end)
  (if (and (> end 0) (letter? (string-ref text (- end 1)))) (start-of-word text (- end 1)) end))

(define (split text end later)
  (if (= end 0)
      later
      (let ([start (start-of-word text end)])
        (if (= start end)
            (split text (- end 1) later)
            (split text start (cons (lower-case (substring text start end)) later))))))

(define (hash word)
  (do ([i 0 (+ i 1)] [code 5381 (logand (+ (* code 33) (char->integer (string-ref word i))) 16777215)])
      ((= i (string-length word)) code)))

(define (count-in-bucket bucket word)
  (cond [(null? bucket) #f]
        [(string=? (entry-word (car bucket)) word)
         (let ([count (entry-count (car bucket))])
           (set-box! count (+ (unbox count) 1))
           #t)]
        [else (count-in-bucket (cdr bucket) word)]))

(define (count-words table words entries)
  (if (null? words)
      entries
      (let* ([word (car words)] [index (remainder (hash word) (vector-length table))])
        (if (count-in-bucket (vector-ref table index) word)
            (count-words table (cdr words) entries)
            (let ([new (make-entry word (box 1))])
              (vector-set! table index (cons new (vector-ref table index)))
              (count-words table (cdr words) (cons new entries)))))))

(define (before? one other)
  (let ([difference (- (unbox (entry-count one)) (unbox (entry-count other)))])
    (or (> difference 0) (and (= difference 0) (string<? (entry-word one) (entry-word other))))))

(define (merge-entries one other)
  (cond [(null? one) other]
        [(null? other) one]
        [(before? (car one) (car other)) (cons (car one) (merge-entries (cdr one) other))]
        [else (cons (car other) (merge-entries one (cdr other)))]))

(define (deal entries one other)
  (if (null? entries) (values one other) (deal (cdr entries) (cons (car entries) other) one)))

(define (sort-entries entries)
  (if (and (pair? entries) (pair? (cdr entries)))
      (let-values ([(one other) (deal entries '() '())])
        (merge-entries (sort-entries one) (sort-entries other)))
      entries))

(define (wrap entries line)
  (if (null? entries)
      (list line)
      (let* ([first (car entries)]
             [item (string-append (entry-word first) "=" (number->string (unbox (entry-count first))))])
        (if (< (+ (string-length line) (string-length item)) 60)
            (wrap (cdr entries) (string-append line " " item))
            (cons line (wrap (cdr entries) item))))))

(define (checksum lines sum)
  (if (null? lines) sum (checksum (cdr lines) (remainder (+ (* sum 31) (hash (car lines))) 1000000007))))

(define (report text)
  (wrap (sort-entries (count-words (make-vector 509 '()) (split text (string-length text) '()) '())) "words"))

(let ([count (read)])
  (do ([i 0 (+ i 1)] [sum 0 (checksum (report (invent-document 200)) sum)])
      ((= i count) (display sum))))
