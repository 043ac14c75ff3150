#lang racket/base
(require "twin.rkt")

(struct node (left key right) #:authentic #:sealed)

(define (natural? x) (exact-nonnegative-integer? x))
(define (keys? x) (or (null? x) (and (pair? x) (exact-integer? (car x)) (keys? (cdr x)))))
(define (tree? x)
  (or (not x)
      (and (node? x) (tree? (node-left x)) (exact-integer? (node-key x)) (tree? (node-right x)))))

(twin (input)
  (fun (insert tree key) (-> tree? exact-integer? tree?)
    (if tree
        (let ([l (node-left tree)] [k (node-key tree)] [r (node-right tree)])
          (cond [(< key k) (node (insert l key) k r)]
                [(> key k) (node l k (insert r key))]
                [else tree]))
        (node #f key #f)))
  (fun (to-list tree) (-> tree? keys?) (flatten tree '()))
  (fun (flatten tree after) (-> tree? keys? keys?)
    (if tree
        (flatten (node-left tree) (cons (node-key tree) (flatten (node-right tree) after)))
        after))

  (fun (next key) (-> natural? natural?) (scramble key))
  (fun (mix hash key) (-> natural? exact-integer? natural?)
    (modulo (+ (* hash 31) key) 1000000007))
  (fun (digest hash keys) (-> natural? keys? natural?)
    (if (null? keys) hash (digest (mix hash (car keys)) (cdr keys))))
  (fun (fill tree n key) (-> tree? natural? natural? tree?)
    (if (= n 0) tree (fill (insert tree key) (- n 1) (next key))))
  (digest 0 (to-list (fill #f input 1))))
