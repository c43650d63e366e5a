;; Compiles a Scheme twin: chezscheme --script compile-twin.ss SOURCE OBJECT
;; Level 2 is the highest that keeps Chez's run-time checks.
(optimize-level 2)

;; A warning, such as a wrong number of arguments, fails as an error does.
(with-exception-handler
  (lambda (condition)
    (display-condition condition (console-error-port))
    (newline (console-error-port))
    (exit 1))
  (lambda () (apply compile-program (command-line-arguments))))
