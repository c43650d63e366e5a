(import (chezscheme))

(define-record-type tree (fields depth left right))

(define (grow depth)
  (if (= depth 0)
      (make-tree depth #f #f)
      (make-tree depth (grow (- depth 1)) (grow (- depth 1)))))

(define (size tree)
  (if (= (tree-depth tree) 0)
      1
      (+ 1 (size (tree-left tree)) (size (tree-right tree)))))

(let* ([depth (read)] [kept (grow depth)])
  (do ([i 0 (+ i 1)] [nodes 0 (+ nodes (size (grow (- depth 2 (remainder i 6)))))])
      ((= i 200) (display (+ nodes (size kept))))))
