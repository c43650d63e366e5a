(import (chezscheme))

;; The empty map is #f, and so is a missing value.
(define-record-type node (sealed #t) (fields left key value right height))
(define-record-type deposit (sealed #t) (fields account amount))
(define-record-type transfer (sealed #t) (fields from to amount))
(define-record-type closing (sealed #t) (fields account))
(define-record-type audit (sealed #t) (fields from below))

(define seed 7)

(define (next-random below)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed below))

(define (height map) (if map (node-height map) 0))

(define (make left key value right)
  (let ([on-left (height left)] [on-right (height right)])
    (make-node left key value right (+ 1 (if (< on-left on-right) on-right on-left)))))

(define (rotate-right left key value right)
  (let ([outer (node-left left)] [inner (node-right left)] [k (node-key left)] [v (node-value left)])
    (if (>= (height outer) (height inner))
        (make outer k v (make inner key value right))
        (make (make outer k v (node-left inner)) (node-key inner) (node-value inner)
              (make (node-right inner) key value right)))))

(define (rotate-left left key value right)
  (let ([outer (node-right right)] [inner (node-left right)] [k (node-key right)] [v (node-value right)])
    (if (>= (height outer) (height inner))
        (make (make left key value inner) k v outer)
        (make (make left key value (node-left inner)) (node-key inner) (node-value inner)
              (make (node-right inner) k v outer)))))

(define (balance left key value right)
  (let ([lean (- (height left) (height right))])
    (cond [(> lean 1) (rotate-right left key value right)]
          [(< lean -1) (rotate-left left key value right)]
          [else (make left key value right)])))

(define (look-up map wanted)
  (cond [(not map) #f]
        [(< wanted (node-key map)) (look-up (node-left map) wanted)]
        [(> wanted (node-key map)) (look-up (node-right map) wanted)]
        [else (node-value map)]))

(define (insert map new-key new-value)
  (if map
      (let ([left (node-left map)] [key (node-key map)] [value (node-value map)] [right (node-right map)])
        (cond [(< new-key key) (balance (insert left new-key new-value) key value right)]
              [(> new-key key) (balance left key value (insert right new-key new-value))]
              [else (make-node left key new-value right (node-height map))]))
      (make-node #f new-key new-value #f 1)))

(define (take-least map)
  (if (node-left map)
      (let-values ([(least its-value rest) (take-least (node-left map))])
        (values least its-value (balance rest (node-key map) (node-value map) (node-right map))))
      (values (node-key map) (node-value map) (node-right map))))

(define (join left right)
  (cond [(not left) right]
        [(not right) left]
        [else (let-values ([(key value rest) (take-least right)]) (balance left key value rest))]))

(define (without map unwanted)
  (and map
       (let ([left (node-left map)] [key (node-key map)] [value (node-value map)] [right (node-right map)])
         (cond [(< unwanted key) (balance (without left unwanted) key value right)]
               [(> unwanted key) (balance left key value (without right unwanted))]
               [else (join left right)]))))

(define (fold-range map from below step so-far)
  (cond [(not map) so-far]
        [(< (node-key map) from) (fold-range (node-right map) from below step so-far)]
        [(>= (node-key map) below) (fold-range (node-left map) from below step so-far)]
        [else
         (let ([on-left (fold-range (node-left map) from below step so-far)])
           (fold-range (node-right map) from below step (step (node-key map) (node-value map) on-left)))]))

(define accounts 20000)

(define (next-request)
  (let* ([kind (next-random 10)] [account (next-random accounts)])
    (cond [(< kind 3) (make-deposit account (next-random 500))]
          [(< kind 8) (let ([to (next-random accounts)]) (make-transfer account to (next-random 300)))]
          [(< kind 9) (make-closing account)]
          [else (make-audit account (+ account 40))])))

(define (adjust ledger account amount)
  (let ([held (look-up ledger account)])
    (and held (>= (+ held amount) 0) (insert ledger account (+ held amount)))))

(define (serve remaining ledger checksum)
  (if (= remaining 0)
      (+ checksum (height ledger))
      (let ([request (next-request)] [remaining (- remaining 1)])
        (cond
          [(deposit? request)
           (let* ([account (deposit-account request)] [held (or (look-up ledger account) 0)])
             (serve remaining (insert ledger account (+ held (deposit-amount request))) checksum))]
          [(transfer? request)
           (let* ([paid (adjust ledger (transfer-to request) (transfer-amount request))]
                  [settled (and paid (adjust paid (transfer-from request) (- (transfer-amount request))))])
             (if settled (serve remaining settled checksum) (serve remaining ledger (+ checksum 1))))]
          [(closing? request) (serve remaining (without ledger (closing-account request)) checksum)]
          [else
           (let* ([from (audit-from request)]
                  [weigh (lambda (key value sum) (+ sum (* (- key from) value)))]
                  [sum (fold-range ledger from (audit-below request) weigh checksum)])
             (serve remaining ledger (remainder sum 1000000007)))]))))

(display (serve (read) #f 0))
