#lang racket/base
(require "twin.rkt")

(struct cell (item later) #:authentic #:sealed)

(define (natural? x) (exact-nonnegative-integer? x))
(define (divisor? n) (and (exact-integer? n) (>= n 2)))
(define (no-factor? n d) (or (> (* d d) n) (and (not (= (modulo n d) 0)) (no-factor? n (+ d 1)))))
(define (prime? n) (and (divisor? n) (no-factor? n 2)))
(define (so-many? n item? xs) (and (list? xs) (andmap item? xs) (= (length xs) n)))
(define stream/c (deep/c cell cell? [cell-item natural?] [cell-later (-> stream/c)]))

(twin (input)
  ;; stream
  (fun (prepend x later) (-> natural? (-> stream/c) stream/c) (cell x later))
  (fun (head s) (-> stream/c natural?) (cell-item s))
  (fun (tail s) (-> stream/c stream/c) ((cell-later s)))
  (fun (from n) (-> natural? stream/c) (prepend n (lambda () (from (+ n 1)))))
  (fun (filter s keep?) (-> stream/c (-> natural? boolean?) stream/c)
    (let ([x (head s)] [others (lambda () (select (tail s) keep?))])
      (if (keep? x) (prepend x others) (others))))
  (define (select s keep?)
    (let ([x (head s)])
      (if (keep? x) (prepend x (lambda () (select (tail s) keep?))) (select (tail s) keep?))))
  (fun (take s n) (->i ([s stream/c] [n natural?]) [r any/c] #:post (n r) (so-many? n natural? r))
    (gather s n '()))
  (define (gather s n found)
    (if (= n 0) (reverse found) (gather (tail s) (- n 1) (cons (head s) found))))

  ;; sieve
  (fun (without-multiples s p) (-> stream/c divisor? stream/c)
    (filter s (lambda (n) (not (= (modulo n p) 0)))))
  (fun (sieve s) (-> stream/c stream/c)
    (let ([p (head s)]) (prepend p (lambda () (sieve (without-multiples (tail s) p))))))
  (fun (primes n) (->i ([n natural?]) [r any/c] #:post (n r) (so-many? n prime? r))
    (take (sieve (from 2)) n))

  ;; main
  (define (twins ps found)
    (if (and (pair? ps) (pair? (cdr ps)))
        (twins (cdr ps) (if (= (- (cadr ps) (car ps)) 2) (+ found 1) found))
        found))
  (let ([ps (primes input)]) (+ (for/sum ([p (in-list ps)]) p) (twins ps 0))))
