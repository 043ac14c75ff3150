#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))

;; A post-condition is faster than a dependent range, which makes a contract at each call.
(twin (input)
  (define (newton n guess)
    (let ([better (quotient (+ guess (quotient n guess)) 2)])
      (if (>= better guess) guess (newton n better))))
  (define (euclid a b) (if (= b 0) a (euclid b (modulo a b))))
  (fun (root n)
       (->i ([n natural?]) [r natural?] #:post (n r) (and (<= (* r r) n) (< n (* (+ r 1) (+ r 1)))))
    (if (= n 0) 0 (newton n n)))
  (fun (divisor a b)
       (->i ([a natural?] [b natural?]) [d natural?]
            #:post (a b d) (and (= (modulo a d) 0) (= (modulo b d) 0)))
    (euclid a b))
  (define (sum n total) (if (= n 0) total (sum (- n 1) (+ total (divisor n (root n))))))
  (sum input 0))
