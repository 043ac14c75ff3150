#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))
(define (count? x) (exact-positive-integer? x))
(define (counts? x) (or (null? x) (and (pair? x) (count? (car x)) (counts? (cdr x)))))

(twin (input)
  (fun (range from to) (-> count? natural? counts?)
    (if (> from to) '() (cons from (range (+ from 1) to))))
  (fun (strike prime xs) (-> count? counts? counts?)
    (cond [(null? xs) '()]
          [(= (modulo (car xs) prime) 0) (strike prime (cdr xs))]
          [else (cons (car xs) (strike prime (cdr xs)))]))
  (fun (sift xs) (-> counts? counts?)
    (if (null? xs) '() (cons (car xs) (sift (strike (car xs) (cdr xs))))))
  (fun (size xs) (-> counts? natural?)
    (if (null? xs) 0 (+ 1 (size (cdr xs)))))
  (size (sift (range 2 input))))
