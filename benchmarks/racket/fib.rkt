#lang racket/base
(require "twin.rkt")

(twin (input)
  (fun (fib n) (-> exact-nonnegative-integer? exact-nonnegative-integer?)
    (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
  (fib input))
