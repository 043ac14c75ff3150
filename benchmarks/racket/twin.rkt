#lang racket/base
;; What the twins share: contracts that can be left out or labelled in two ways, and the clock.
;;
;;   racket NAME.rkt MODE INPUT.json     prints the value, then the CPU seconds of one run
;;
;; A twin's body is compiled once for each MODE:
;;   bare       no contracts
;;   distinct   each contract has its own blame labels
;;   shared     all contracts have the same labels, which lets Racket merge some checks

(require racket/contract/base racket/stxparam json (for-syntax racket/base))
(provide twin fun guard (all-from-out racket/contract/base))

(define-syntax-parameter mode #f)

(define-syntax (guard stx)
  (syntax-case stx ()
    [(_ name c value)
     (case (syntax-parameter-value #'mode)
       [(bare) #'value]
       [(distinct) #'(contract c value 'name 'caller)]
       [(shared) #'(contract c value 'subject 'context)])]))

;; The contract is on the binding, so recursive calls go through it, as in lcon.
(define-syntax-rule (fun (name param ...) c body ...)
  (define name (guard name c (lambda (param ...) body ...))))

(define-syntax-rule (twin (input) body ...)
  (measure (lambda (name)
             (case name
               [("bare") (syntax-parameterize ([mode 'bare]) (lambda (input) body ...))]
               [("distinct") (syntax-parameterize ([mode 'distinct]) (lambda (input) body ...))]
               [("shared") (syntax-parameterize ([mode 'shared]) (lambda (input) body ...))]))))

;; Start-up is left out; reading the input is not. The clock counts milliseconds, so a short run
;; is repeated.
(define (measure program-for)
  (define arguments (current-command-line-arguments))
  (define program (program-for (vector-ref arguments 0)))
  (collect-garbage 'minor)
  (define start (current-process-milliseconds))
  (let again ([runs 1])
    (define value (program (call-with-input-file (vector-ref arguments 1) read-json)))
    (define spent (- (current-process-milliseconds) start))
    (if (< spent 30)
        (again (+ runs 1))
        (printf "~a\n~a\n" value (/ spent runs 1000.0)))))
