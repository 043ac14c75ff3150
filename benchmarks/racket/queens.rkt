#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))
(define (above-zero? x) (and (real? x) (> x 0)))
(define (board? x) (or (null? x) (and (pair? x) (natural? (car x)) (board? (cdr x)))))

(twin (input)
  (fun (safe? column board distance) (-> natural? board? above-zero? boolean?)
    (or (null? board)
        (let ([other (car board)])
          (if (or (= other column) (= other (+ column distance)) (= other (- column distance)))
              #f
              (safe? column (cdr board) (+ distance 1))))))
  (fun (solutions size rows board) (-> natural? natural? board? natural?)
    (if (= rows 0) 1 (try-columns size (- rows 1) board 0)))
  (fun (try-columns size rows board column) (-> natural? natural? board? natural? natural?)
    (if (>= column size)
        0
        (+ (if (safe? column board 1) (solutions size rows (cons column board)) 0)
           (try-columns size rows board (+ column 1)))))
  (solutions input input '()))
