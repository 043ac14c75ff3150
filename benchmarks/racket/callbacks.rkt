#lang racket/base
(require "twin.rkt")

(struct account (balance held) #:authentic #:sealed)
(struct entry (topic handle) #:authentic #:sealed)

(define (natural? x) (exact-nonnegative-integer? x))
(define (good-account? x)
  (and (account? x) (natural? (account-balance x)) (natural? (account-held x))))
(define (good-entry? x) (and (entry? x) (symbol? (entry-topic x)) (procedure? (entry-handle x))))
(define (table? x) (and (list? x) (andmap good-entry? x)))

(twin (input)
  (fun (on topic handle table) (-> symbol? (-> good-account? natural? good-account?) table? table?)
    (cons (entry topic handle) table))
  (define (deposit a amount) (account (+ (account-balance a) amount) (account-held a)))
  (define (withdraw a amount)
    (if (> amount (account-balance a)) a (account (- (account-balance a) amount) (account-held a))))
  (define (hold a amount)
    (if (> amount (account-balance a))
        a
        (account (- (account-balance a) amount) (+ (account-held a) amount))))
  (define (release a amount)
    (if (> amount (account-held a))
        a
        (account (+ (account-balance a) amount) (- (account-held a) amount))))
  (define (dispatch table topic a amount)
    (cond [(null? table) a]
          [(eq? (entry-topic (car table)) topic) ((entry-handle (car table)) a amount)]
          [else (dispatch (cdr table) topic a amount)]))
  (define (topic seed)
    (case (modulo (quotient seed 65536) 4)
      [(0) 'deposit] [(1) 'withdraw] [(2) 'hold] [else 'release]))
  (define (replay n seed table a)
    (if (= n 0)
        a
        (replay (- n 1) (scramble seed) table
                (dispatch table (topic seed) a (modulo seed 1000)))))
  (define payments (on 'deposit deposit (on 'withdraw withdraw '())))
  (define final (replay input 1 (on 'hold hold (on 'release release payments)) (account 0 0)))
  (+ (account-balance final) (* 2 (account-held final))))
