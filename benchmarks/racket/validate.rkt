#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))
(define (line? x)
  (and (hash? x)
       (string? (hash-ref x 'sku #f))
       (exact-positive-integer? (hash-ref x 'qty #f))
       (natural? (hash-ref x 'price #f))))
(define (lines? x) (and (list? x) (andmap line? x)))
(define (order? x)
  (and (hash? x)
       (natural? (hash-ref x 'id #f))
       (let ([name (hash-ref x 'customer #f)]) (and (string? name) (not (string=? name ""))))
       (member (hash-ref x 'status #f) '("open" "paid" "cancelled"))
       (lines? (hash-ref x 'lines #f))))
(define (orders? x) (and (list? x) (andmap order? x)))

(twin (input)
  (fun (cost lines) (-> lines? natural?)
    (if (null? lines)
        0
        (+ (* (hash-ref (car lines) 'qty) (hash-ref (car lines) 'price)) (cost (cdr lines)))))
  (for/sum ([order (in-list (guard orders orders? input))]
            #:when (string=? (hash-ref order 'status) "paid"))
    (cost (hash-ref order 'lines))))
