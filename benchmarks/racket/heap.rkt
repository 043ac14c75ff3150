#lang racket/base
(require "twin.rkt")

(struct node (rank item left right) #:authentic #:sealed)

(define (natural? x) (exact-nonnegative-integer? x))
(define (item-or-none? x) (or (exact-integer? x) (not x)))
(define (heap? x)
  (or (not x)
      (and (node? x) (natural? (node-rank x)) (exact-integer? (node-item x))
           (heap? (node-left x)) (heap? (node-right x)))))

(twin (input)
  (fun (insert heap item) (-> heap? exact-integer? heap?) (merge (node 1 item #f #f) heap))
  (fun (peek heap) (-> heap? item-or-none?) (and heap (node-item heap)))
  (fun (pop heap) (-> heap? heap?) (and heap (merge (node-left heap) (node-right heap))))
  (fun (merge a b) (-> heap? heap? heap?)
    (cond [(not a) b]
          [(not b) a]
          [(<= (node-item a) (node-item b))
           (make (node-item a) (node-left a) (merge (node-right a) b))]
          [else (make (node-item b) (node-left b) (merge a (node-right b)))]))
  (fun (rank heap) (-> heap? natural?) (if heap (node-rank heap) 0))
  (fun (make item a b) (-> exact-integer? heap? heap? heap?)
    (let ([left (rank a)] [right (rank b)])
      (if (>= left right) (node (+ right 1) item a b) (node (+ left 1) item b a))))

  (fun (next key) (-> natural? natural?) (scramble key))
  (fun (mix hash key) (-> natural? exact-integer? natural?)
    (modulo (+ (* hash 31) key) 1000000007))
  (fun (fill items n key) (-> heap? natural? natural? heap?)
    (if (= n 0) items (fill (insert items key) (- n 1) (next key))))
  (fun (drain items hash) (-> heap? natural? natural?)
    (let ([key (peek items)])
      (if key (drain (pop items) (mix hash key)) hash)))
  (drain (fill #f input 1) 0))
