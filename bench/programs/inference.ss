(import (chezscheme))

(define-record-type literal (sealed #t) (fields value))
(define-record-type variable (sealed #t) (fields name))
(define-record-type abstraction (sealed #t) (fields parameter body))
(define-record-type application (sealed #t) (fields callee argument))
(define-record-type binding (sealed #t) (fields name value body))
(define-record-type couple (sealed #t) (fields left right))

;; The type of numbers is the symbol `number`.
(define-record-type arrow (sealed #t) (fields parameter result))
(define-record-type product (sealed #t) (fields left right))
(define-record-type unknown (sealed #t) (fields id state))
(define-record-type generic (sealed #t) (fields id))
(define-record-type free (sealed #t) (fields level))
(define-record-type solved (sealed #t) (fields type))

(define seed 1)
(define next-id 0)
(define clashes 0)

(define (next-random below)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed below))

(define (generate depth bound)
  (let ([choice (if (= depth 0) (next-random 2) (+ 2 (next-random 7)))] [deeper (- depth 1)])
    (cond [(= choice 0) (if (= (next-random 4) 0) (make-literal bound) (make-variable (next-random bound)))]
          [(= choice 1) (make-variable (- bound 1))]
          [(< choice 5) (make-abstraction bound (generate deeper (+ bound 1)))]
          [(= choice 5)
           (let ([callee (make-variable (next-random bound))]) (make-application callee (generate deeper bound)))]
          [(< choice 8)
           (let ([value (generate deeper bound)]) (make-binding bound value (generate deeper (+ bound 1))))]
          [else (let ([left (generate deeper bound)]) (make-couple left (generate deeper bound)))])))

(define (fresh level)
  (set! next-id (+ next-id 1))
  (make-unknown next-id (box (make-free level))))

(define (resolve type)
  (if (and (unknown? type) (solved? (unbox (unknown-state type))))
      (let* ([state (unknown-state type)] [last (resolve (solved-type (unbox state)))])
        (set-box! state (make-solved last))
        last)
      type))

(define (absent? id level type)
  (let ([type (resolve type)])
    (cond [(unknown? type)
           (let ([state (unknown-state type)])
             (when (< level (free-level (unbox state))) (set-box! state (make-free level)))
             (not (= id (unknown-id type))))]
          [(arrow? type) (and (absent? id level (arrow-parameter type)) (absent? id level (arrow-result type)))]
          [(product? type) (and (absent? id level (product-left type)) (absent? id level (product-right type)))]
          [else #t])))

(define (solve variable type)
  (let ([state (unknown-state variable)])
    (and (absent? (unknown-id variable) (free-level (unbox state)) type)
         (begin (set-box! state (make-solved type)) #t))))

(define (unify one other)
  (let* ([one (resolve one)] [other (resolve other)])
    (cond [(unknown? one) (or (and (unknown? other) (= (unknown-id one) (unknown-id other))) (solve one other))]
          [(unknown? other) (solve other one)]
          [(and (arrow? one) (arrow? other))
           (and (unify (arrow-parameter one) (arrow-parameter other)) (unify (arrow-result one) (arrow-result other)))]
          [(and (product? one) (product? other))
           (and (unify (product-left one) (product-left other)) (unify (product-right one) (product-right other)))]
          [else (and (eq? one 'number) (eq? other 'number))])))

(define (generalise level type)
  (let ([type (resolve type)])
    (cond [(unknown? type)
           (if (< level (free-level (unbox (unknown-state type)))) (make-generic (unknown-id type)) type)]
          [(arrow? type) (make-arrow (generalise level (arrow-parameter type)) (generalise level (arrow-result type)))]
          [(product? type)
           (make-product (generalise level (product-left type)) (generalise level (product-right type)))]
          [else type])))

(define (find-type name scope)
  (cond [(null? scope) #f]
        [(= (caar scope) name) (cdar scope)]
        [else (find-type name (cdr scope))]))

(define (instantiate level copies type)
  (cond [(generic? type)
         (or (find-type (generic-id type) (unbox copies))
             (let ([copy (fresh level)])
               (set-box! copies (cons (cons (generic-id type) copy) (unbox copies)))
               copy))]
        [(arrow? type)
         (let ([parameter (instantiate level copies (arrow-parameter type))])
           (make-arrow parameter (instantiate level copies (arrow-result type))))]
        [(product? type)
         (let ([left (instantiate level copies (product-left type))])
           (make-product left (instantiate level copies (product-right type))))]
        [else type]))

(define (infer term scope level)
  (cond
    [(literal? term) 'number]
    [(variable? term)
     (instantiate level (box '()) (or (find-type (variable-name term) scope) (error 'infer "unbound variable")))]
    [(abstraction? term)
     (let ([type (fresh level)])
       (make-arrow type (infer (abstraction-body term) (cons (cons (abstraction-parameter term) type) scope) level)))]
    [(application? term)
     (let* ([function (infer (application-callee term) scope level)]
            [given (infer (application-argument term) scope level)]
            [result (fresh level)])
       (unless (unify function (make-arrow given result)) (set! clashes (+ clashes 1)))
       result)]
    [(binding? term)
     (let ([scheme (generalise level (infer (binding-value term) scope (+ level 1)))])
       (infer (binding-body term) (cons (cons (binding-name term) scheme) scope) level))]
    [else
     (let ([left (infer (couple-left term) scope level)])
       (make-product left (infer (couple-right term) scope level)))]))

(define (size type)
  (let ([type (resolve type)])
    (cond [(arrow? type) (+ 1 (size (arrow-parameter type)) (size (arrow-result type)))]
          [(product? type) (+ 1 (size (product-left type)) (size (product-right type)))]
          [else 1])))

(define prelude
  (let ([a (make-generic -1)] [b (make-generic -2)] [c (make-generic -3)])
    (list (cons 0 (make-arrow a a))
          (cons 1 (make-arrow (make-arrow b c) (make-arrow (make-arrow a b) (make-arrow a c))))
          (cons 2 (make-arrow (make-product a b) a)))))

(let ([count (read)])
  (do ([i 0 (+ i 1)] [total 0 (+ total (size (infer (generate 11 3) prelude 0)))])
      ((= i count) (printf "~a ~a" total clashes))))
