#lang racket/base
(require "twin.rkt")

(define (non-negative? x) (and (real? x) (>= x 0)))
(define (above-zero? x) (and (real? x) (> x 0)))

(twin (input)
  (fun (plus x y) (-> number? number? number?) (+ x y))
  (fun (add-one z) (-> non-negative? above-zero?) (plus 1 z))
  (define (repeat n z) (if (= n 0) z (repeat (- n 1) (add-one z))))
  (repeat (hash-ref input 'calls) (hash-ref input 'start)))
