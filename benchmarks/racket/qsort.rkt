#lang racket/base
(require "twin.rkt")

(define (natural? x) (exact-nonnegative-integer? x))
(define (numbers? x) (or (null? x) (and (pair? x) (exact-integer? (car x)) (numbers? (cdr x)))))

(twin (input)
  (fun (qsort xs after) (-> numbers? numbers? numbers?)
    (if (null? xs) after (partition (cdr xs) (car xs) '() '() after)))
  (fun (partition xs pivot low high after)
       (-> numbers? exact-integer? numbers? numbers? numbers? numbers?)
    (cond [(null? xs) (qsort low (cons pivot (qsort high after)))]
          [(< (car xs) pivot) (partition (cdr xs) pivot (cons (car xs) low) high after)]
          [else (partition (cdr xs) pivot low (cons (car xs) high) after)]))
  (fun (random n seed) (-> natural? natural? numbers?)
    (if (= n 0)
        '()
        (cons seed (random (- n 1) (scramble seed)))))
  (fun (digest xs hash) (-> numbers? natural? natural?)
    (if (null? xs) hash (digest (cdr xs) (modulo (+ (* hash 31) (car xs)) 1000000007))))
  (digest (qsort (random input 1) '()) 0))
