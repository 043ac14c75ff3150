#lang racket/base
(require "twin.rkt")

(twin (input)
  (fun (tak x y z) (-> exact-integer? exact-integer? exact-integer? exact-integer?)
    (if (< y x) (tak (tak (- x 1) y z) (tak (- y 1) z x) (tak (- z 1) x y)) z))
  (define size (guard size exact-nonnegative-integer? input))
  (tak (* 3 size) (* 2 size) size))
