(import (chezscheme))

;; The library. A reply is #f, or a pair of a value and the next position.
(define (satisfy wanted?)
  (lambda (text at)
    (and (< at (string-length text))
         (wanted? (string-ref text at))
         (cons (string-ref text at) (+ at 1)))))

(define (literal c) (satisfy (lambda (found) (char=? found c))))

(define (convert f p)
  (lambda (text at)
    (let ([reply (p text at)])
      (and reply (cons (f (car reply)) (cdr reply))))))

(define (both combine p q)
  (lambda (text at)
    (let* ([first (p text at)] [second (and first (q text (cdr first)))])
      (and second (cons (combine (car first) (car second)) (cdr second))))))

(define (after c p) (both (lambda (mark x) x) (literal c) p))
(define (before c p) (both (lambda (x mark) x) p (literal c)))

(define (either p q)
  (lambda (text at) (or (p text at) (q text at))))

(define (fold-from combine total p text at)
  (let ([reply (p text at)])
    (if reply
        (fold-from combine (combine total (car reply)) p text (cdr reply))
        (cons total at))))

(define (several combine first more)
  (lambda (text at)
    (let ([reply (first text at)])
      (and reply (fold-from combine (car reply) more text (cdr reply))))))

(define (separated c p)
  (several (lambda (xs x) (cons x xs)) (convert (lambda (x) (list x)) p) (after c p)))

(define (infix operator operand)
  (several (lambda (left step) ((car step) left (cdr step)))
           operand
           (both (lambda (f right) (cons f right)) operator operand)))

(define (recursive build)
  (letrec ([self (build (lambda (text at) (self text at)))])
    self))

(define (reader p)
  (lambda (text)
    (let ([reply (p text 0)])
      (cond [(not reply) (error 'reader "no parse")]
            [(= (cdr reply) (string-length text)) (car reply)]
            [else (error 'reader "text is left over")]))))

;; The clients.
(define (within low high) (satisfy (lambda (c) (char<=? low c high))))
(define (operator sign f) (convert (lambda (c) f) (literal sign)))
(define (mix hash n) (remainder (+ (* hash 31) n) 1000003))

(define digit (convert (lambda (c) (- (char->integer c) 48)) (within #\0 #\9)))
(define natural (several (lambda (n d) (+ (* n 10) d)) digit digit))

(define calculate
  (reader (recursive (lambda (sum)
    (infix (either (operator #\+ (lambda (a b) (+ a b))) (operator #\- (lambda (a b) (- a b))))
           (infix (operator #\* (lambda (a b) (remainder (* a b) 10007)))
                  (either natural (after #\( (before #\) sum)))))))))

(define amount
  (both (lambda (whole cents) (fl+ (fixnum->flonum whole) (fl* 0.01 (fixnum->flonum cents))))
        natural (after #\. natural)))
(define read-route
  (reader (separated #\/ (both (lambda (x y) (cons x y)) amount (after #\, amount)))))

(define letter (convert (lambda (c) (char->integer c)) (within #\a #\z)))
(define read-settings
  (reader (separated #\space (both (lambda (name sign) (cons name (char=? sign #\+)))
                                   (several mix letter letter)
                                   (either (literal #\+) (literal #\-))))))

(define (distance route)
  (if (and (pair? route) (pair? (cdr route)))
      (let ([from (car route)] [to (cadr route)])
        (fl+ (fl+ (flabs (fl- (car from) (car to))) (flabs (fl- (cdr from) (cdr to)))) (distance (cdr route))))
      0.0))
(define (enabled settings)
  (if (null? settings) 0 (+ (if (cdar settings) (caar settings) 0) (enabled (cdr settings)))))

(define (sample piece gap count n)
  (if (= count 0) (piece n) (string-append (piece n) gap (sample piece gap (- count 1) (mix n 7919)))))
(define (digits n below) (number->string (remainder n below)))
(define (term n) (string-append (digits n 997) "*(" (digits n 89) "-(" (digits n 7) "+12)*3)"))
(define (place n) (string-append (digits n 500) ".25," (digits n 301) "." (digits n 97)))
(define (flag n) (string-append (substring "verbosecolour" (remainder n 5) 13) (if (< (remainder n 3) 1) "-" "+")))

(define-record-type texts (fields sum route settings))

(define (samples n) (make-texts (sample term "+" 20 n) (sample place "/" 20 n) (sample flag " " 20 n)))

(define (parse-all hash texts)
  (mix (mix (mix hash (calculate (texts-sum texts))) (flonum->fixnum (distance (read-route (texts-route texts)))))
       (enabled (read-settings (texts-settings texts)))))

(let ([rounds (read)] [texts (list->vector (map samples (iota 16)))])
  (do ([round 0 (+ round 1)] [hash 0 (parse-all hash (vector-ref texts (remainder round 16)))])
      ((= round rounds) (display hash))))
