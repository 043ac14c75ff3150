#lang racket/base
;; What the twins share: contracts that can be left out or labelled in two ways, and the clock.
;;
;;   racket NAME.rkt MODE INPUT.json     prints the value, then the CPU seconds of one run
;;
;; A twin's body is compiled once for each MODE:
;;   bare       no contracts
;;   distinct   each contract has its own blame labels
;;   shared     all contracts have the same labels, which lets Racket merge some checks

(require racket/contract/base racket/contract/combinator racket/stxparam json
         (for-syntax racket/base))
(provide twin fun guard deep/c scramble (all-from-out racket/contract/base))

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

;; A contract on a structure that holds functions. As in lcon, it gives a copy whose fields are
;; under their contracts; `struct/c` would need a chaperone, and so a structure that is not authentic.
(define-syntax (deep/c stx)
  (syntax-case stx ()
    [(_ make is? [field c] ...)
     (with-syntax ([(part ...) (generate-temporaries #'(field ...))]
                   [(check ...) (generate-temporaries #'(field ...))])
       #'(let ([part #f] ...)
           (make-contract
            #:name 'make
            #:first-order is?
            #:late-neg-projection
            (lambda (blame)
              ;; The parts are made on first use, so that they may mention the whole.
              (define check #f) ...
              (lambda (value party)
                (unless (is? value)
                  (raise-blame-error blame #:missing-party party value "expected ~a" 'make))
                (unless check
                  (unless part (set! part (get/build-late-neg-projection (coerce-contract 'make c))))
                  (set! check (part blame)))
                ...
                (make (check (field value) party) ...))))))]))

;; (seed * 1103515245 + 12345) % 2^31. The product would often be a bignum, so the multiplier is
;; split into 2^30 and the rest.
(define-syntax-rule (scramble e)
  (let ([seed e])
    (bitwise-and (+ (* seed 29773421) (* (bitwise-and seed 1) 1073741824) 12345) 2147483647)))

(define-syntax-rule (twin (input) body ...)
  (measure (lambda (name)
             (case name
               [("bare") (syntax-parameterize ([mode 'bare]) (lambda (input) body ...))]
               [("distinct") (syntax-parameterize ([mode 'distinct]) (lambda (input) body ...))]
               [("shared") (syntax-parameterize ([mode 'shared]) (lambda (input) body ...))]))))

;; Start-up and its garbage are left out; reading the input is not. The clock counts milliseconds,
;; so a short run is repeated.
(define (measure program-for)
  (define arguments (current-command-line-arguments))
  (define program (program-for (vector-ref arguments 0)))
  (collect-garbage)
  (define start (current-process-milliseconds))
  (let again ([runs 1])
    (define value (program (call-with-input-file (vector-ref arguments 1) read-json)))
    (define spent (- (current-process-milliseconds) start))
    (if (< spent 30)
        (again (+ runs 1))
        (printf "~a\n~a\n" value (/ spent runs 1000.0)))))
