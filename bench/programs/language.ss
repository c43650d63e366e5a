(import (chezscheme))

;; A token is a number, a string or a character. An operator is a symbol.
(define-record-type constant (sealed #t) (fields value))
(define-record-type variable (sealed #t) (fields name))
(define-record-type binary (sealed #t) (fields operator left right))
(define-record-type conditional (sealed #t) (fields test then otherwise))
(define-record-type binding (sealed #t) (fields name value body))
(define-record-type recursion (sealed #t) (fields name parameter value body))
(define-record-type abstraction (sealed #t) (fields parameter body))
(define-record-type application (sealed #t) (fields callee argument))
(define-record-type integer-value (sealed #t) (fields number))
(define-record-type closure (sealed #t) (fields parameter body scope))
(define-record-type recursive-closure (sealed #t) (fields name parameter body scope))
(define-record-type entry (sealed #t) (fields name value outer))

(define (between? c low high) (and (char<=? low c) (char<=? c high)))

(define (end-of-run text at low high)
  (if (and (< at (string-length text)) (between? (string-ref text at) low high))
      (end-of-run text (+ at 1) low high)
      at))

(define (digits->int text from below)
  (do ([i from (+ i 1)] [value 0 (+ (* value 10) (- (char->integer (string-ref text i)) 48))])
      ((= i below) value)))

(define (lex text at)
  (if (= at (string-length text))
      '()
      (let ([c (string-ref text at)])
        (cond [(char=? c #\space) (lex text (+ at 1))]
              [(between? c #\0 #\9)
               (let ([end (end-of-run text at #\0 #\9)]) (cons (digits->int text at end) (lex text end)))]
              [(between? c #\a #\z)
               (let ([end (end-of-run text at #\a #\z)]) (cons (substring text at end) (lex text end)))]
              [else (cons c (lex text (+ at 1)))]))))

(define (at-name? tokens) (and (pair? tokens) (string? (car tokens))))
(define (at-word? wanted tokens) (and (at-name? tokens) (string=? (car tokens) wanted)))
(define (at-sign? wanted tokens) (and (pair? tokens) (eqv? (car tokens) wanted)))

(define (after-word wanted tokens)
  (if (at-word? wanted tokens) (cdr tokens) (error 'parse (string-append "expected " wanted))))

(define (keyword? text) (or (string=? text "in") (string=? text "then") (string=? text "else")))

(define (parse tokens)
  (cond
    [(and (at-word? "let" tokens) (at-name? (cdr tokens)) (at-sign? #\= (cddr tokens)))
     (let*-values ([(value rest) (parse (cdddr tokens))] [(body rest) (parse (after-word "in" rest))])
       (values (make-binding (cadr tokens) value body) rest))]
    [(and (at-word? "rec" tokens) (at-name? (cdr tokens)) (at-name? (cddr tokens)) (at-sign? #\= (cdddr tokens)))
     (let*-values ([(value rest) (parse (cddddr tokens))] [(body rest) (parse (after-word "in" rest))])
       (values (make-recursion (cadr tokens) (caddr tokens) value body) rest))]
    [(and (at-word? "fun" tokens) (at-name? (cdr tokens)) (at-sign? #\. (cddr tokens)))
     (let-values ([(body rest) (parse (cdddr tokens))])
       (values (make-abstraction (cadr tokens) body) rest))]
    [(at-word? "if" tokens)
     (let*-values ([(test rest) (parse (cdr tokens))]
                   [(then rest) (parse (after-word "then" rest))]
                   [(otherwise rest) (parse (after-word "else" rest))])
       (values (make-conditional test then otherwise) rest))]
    [else (parse-operators 0 tokens)]))

(define (precedence operator) (case operator [(less) 0] [(add subtract) 1] [else 2]))

(define (parse-operators least tokens)
  (let*-values ([(callee rest) (parse-atom tokens)] [(left rest) (parse-arguments callee rest)])
    (continue least left rest)))

(define (continue least left tokens)
  (case (and (pair? tokens) (car tokens))
    [(#\<) (climb least left 'less tokens)]
    [(#\+) (climb least left 'add tokens)]
    [(#\-) (climb least left 'subtract tokens)]
    [(#\*) (climb least left 'multiply tokens)]
    [(#\/) (climb least left 'divide tokens)]
    [else (values left tokens)]))

(define (climb least left operator tokens)
  (if (< (precedence operator) least)
      (values left tokens)
      (let-values ([(right rest) (parse-operators (+ (precedence operator) 1) (cdr tokens))])
        (continue least (make-binary operator left right) rest))))

(define (starts-atom? tokens)
  (and (pair? tokens)
       (let ([token (car tokens)])
         (if (string? token) (not (keyword? token)) (or (fixnum? token) (eqv? token #\())))))

(define (parse-arguments callee tokens)
  (if (starts-atom? tokens)
      (let-values ([(argument rest) (parse-atom tokens)])
        (parse-arguments (make-application callee argument) rest))
      (values callee tokens)))

(define (parse-atom tokens)
  (cond [(and (pair? tokens) (fixnum? (car tokens))) (values (make-constant (car tokens)) (cdr tokens))]
        [(at-name? tokens) (values (make-variable (car tokens)) (cdr tokens))]
        [(at-sign? #\( tokens)
         (let-values ([(inner rest) (parse (cdr tokens))])
           (if (at-sign? #\) rest) (values inner (cdr rest)) (error 'parse "expected a closing parenthesis")))]
        [else (error 'parse "expected an expression")]))

(define (look-up name scope)
  (cond [(not scope) (error 'evaluate (string-append "unbound " name))]
        [(string=? (entry-name scope) name) (entry-value scope)]
        [else (look-up name (entry-outer scope))]))

(define (operate operator left right)
  (case operator
    [(add) (+ left right)]
    [(subtract) (- left right)]
    [(multiply) (* left right)]
    [(divide) (quotient left right)]
    [else (if (< left right) 1 0)]))

(define (evaluate e scope)
  (cond
    [(constant? e) (make-integer-value (constant-value e))]
    [(variable? e) (look-up (variable-name e) scope)]
    [(binary? e)
     (let* ([first (integer-value-number (evaluate (binary-left e) scope))]
            [second (integer-value-number (evaluate (binary-right e) scope))])
       (make-integer-value (operate (binary-operator e) first second)))]
    [(conditional? e)
     (let ([test (integer-value-number (evaluate (conditional-test e) scope))])
       (evaluate (if (= test 0) (conditional-otherwise e) (conditional-then e)) scope))]
    [(binding? e) (evaluate (binding-body e) (make-entry (binding-name e) (evaluate (binding-value e) scope) scope))]
    [(recursion? e)
     (let ([function (make-recursive-closure (recursion-name e) (recursion-parameter e) (recursion-value e) scope)])
       (evaluate (recursion-body e) (make-entry (recursion-name e) function scope)))]
    [(abstraction? e) (make-closure (abstraction-parameter e) (abstraction-body e) scope)]
    [else
     (let ([function (evaluate (application-callee e) scope)])
       (call function (evaluate (application-argument e) scope)))]))

(define (call f argument)
  (if (closure? f)
      (evaluate (closure-body f) (make-entry (closure-parameter f) argument (closure-scope f)))
      (let ([scope (make-entry (recursive-closure-name f) f (recursive-closure-scope f))])
        (evaluate (recursive-closure-body f) (make-entry (recursive-closure-parameter f) argument scope)))))

(define (source n)
  (string-append
   "let twice = fun f . fun x . f (f x) in "
   "let modulo = fun a . fun b . a - a / b * b in "
   "rec gcd a = fun b . if b < 1 then a else gcd b (modulo a b) in "
   "rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in "
   "let seed = " (number->string n) " in "
   "twice (twice (fun x . x * 3 + seed)) (fib (modulo seed 8)) + gcd (seed * 12 + 18) 2310"))

(define (run text)
  (let-values ([(program rest) (parse (lex text 0))])
    (if (null? rest) (integer-value-number (evaluate program #f)) (error 'parse "expected the end"))))

(let ([count (read)])
  (do ([n 0 (+ n 1)] [sum 0 (remainder (+ (* sum 31) (run (source n))) 1000000007)])
      ((= n count) (display sum))))
