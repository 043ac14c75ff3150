#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))
(define (naturals? x) (or (null? x) (and (pair? x) (natural? (car x)) (naturals? (cdr x)))))

(twin (input)
  (fun (join xs ys) (-> naturals? naturals? naturals?)
    (if (null? xs) ys (cons (car xs) (join (cdr xs) ys))))
  (fun (backwards xs) (-> naturals? naturals?)
    (if (null? xs) '() (join (backwards (cdr xs)) (list (car xs)))))
  (fun (countdown n) (-> natural? naturals?)
    (if (= n 0) '() (cons n (countdown (- n 1)))))
  (fun (weigh xs place) (-> naturals? natural? natural?)
    (if (null? xs) 0 (+ (* (car xs) place) (weigh (cdr xs) (+ place 1)))))
  (weigh (backwards (countdown input)) 1))
