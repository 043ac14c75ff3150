#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))
(define (sample? x) (and (natural? x) (< x 65536)))
(define (setting? x)
  (and (hash? x) (string? (hash-ref x 'kind #f)) (natural? (hash-ref x 'by #f))))
(define stage/c (-> sample? sample?))

(twin (input)
  (fun (gain percent) (-> natural? stage/c) (lambda (x) (quotient (* x percent) 100)))
  (fun (mirror top) (-> natural? stage/c) (lambda (x) (- top x)))
  (fun (quantise step) (-> natural? stage/c)
    (lambda (x) (* (quotient (+ x (quotient step 2)) step) step)))
  (fun (then f g) (-> stage/c stage/c stage/c) (lambda (x) (g (f x))))
  (fun (stage setting) (-> setting? stage/c)
    (case (hash-ref setting 'kind)
      [("gain") (gain (hash-ref setting 'by))]
      [("mirror") (mirror (hash-ref setting 'by))]
      [("quantise") (quantise (hash-ref setting 'by))]))
  (define (chain settings)
    (if (null? (cdr settings))
        (stage (car settings))
        (then (stage (car settings)) (chain (cdr settings)))))
  (define (play n process total)
    (if (= n 0) total (play (- n 1) process (+ total (process (modulo (* n 7919) 65536))))))
  (play (hash-ref input 'size) (chain (hash-ref input 'stages)) 0))
