#lang racket/base
(require "twin.rkt")

(twin (input)
  (fun (plus x y) (-> number? number? number?) (+ x y))
  (define (add-one z) (plus 1 z))
  (define (repeat n z) (if (= n 0) z (repeat (- n 1) (add-one z))))
  (repeat (hash-ref input 'calls) (hash-ref input 'start)))
