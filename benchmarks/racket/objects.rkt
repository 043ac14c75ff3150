#lang racket/base
(require "twin.rkt")

(struct point (x y distance toward) #:constructor-name make-point #:authentic #:sealed)
(struct player (place run) #:constructor-name make-player #:authentic #:sealed)
(struct zombie (place chase touches) #:constructor-name make-zombie #:authentic #:sealed)
(struct horde (size chase touches fold) #:authentic #:sealed)
(struct world (aim tick score) #:constructor-name make-world #:authentic #:sealed)
(struct split (up down) #:authentic #:sealed)

(define (natural? x) (exact-nonnegative-integer? x))
(define (above-zero? x) (and (real? x) (> x 0)))
(define (non-negative? x) (and (real? x) (>= x 0)))
(define (coordinate? x) (and (flonum? x) (<= 0.0 x 400.0)))
(define point/c
  (deep/c make-point point?
          [point-x (-> coordinate?)]
          [point-y (-> coordinate?)]
          [point-distance (-> point/c non-negative?)]
          [point-toward (-> point/c above-zero? point/c)]))
(define player/c
  (deep/c make-player player? [player-place (-> point/c)] [player-run (-> point/c player/c)]))
(define zombie/c
  (deep/c make-zombie zombie?
          [zombie-place (-> point/c)]
          [zombie-chase (-> point/c zombie/c)]
          [zombie-touches (-> point/c boolean?)]))
(define horde/c
  (deep/c horde horde?
          [horde-size (-> natural?)]
          [horde-chase (-> point/c horde/c)]
          [horde-touches (-> point/c boolean?)]
          [horde-fold (-> any/c (-> any/c zombie/c any) any)]))
(define world/c
  (deep/c make-world world?
          [world-aim (-> point/c world/c)]
          [world-tick (-> world/c)]
          [world-score (-> natural?)]))

(twin (input)
  ;; point
  (fun (point x y) (-> coordinate? coordinate? point/c)
    (define (distance other)
      (let ([dx (- ((point-x other)) x)] [dy (- ((point-y other)) y)])
        (sqrt (+ (* dx dx) (* dy dy)))))
    (define (toward other speed)
      (let ([gap (distance other)])
        (if (<= gap speed)
            other
            (point (+ x (/ (* (- ((point-x other)) x) speed) gap))
                   (+ y (/ (* (- ((point-y other)) y) speed) gap))))))
    (make-point (lambda () x) (lambda () y) distance toward))
  (fun (scattered seed) (-> natural? point/c)
    (point (exact->inexact (+ (modulo (* seed 7919) 397) 1))
           (exact->inexact (+ (modulo (* seed 104729) 389) 1))))

  ;; actors
  (fun (player at) (-> point/c player/c)
    (make-player (lambda () at) (lambda (goal) (player ((point-toward at) goal 6.0)))))
  (fun (zombie at speed) (-> point/c above-zero? zombie/c)
    (make-zombie (lambda () at)
                 (lambda (prey) (zombie ((point-toward at) prey speed) speed))
                 (lambda (other) (<= ((point-distance at) other) 8.0))))
  (fun (nobody) (-> horde/c)
    (horde (lambda () 0) (lambda (prey) (nobody)) (lambda (other) #f) (lambda (start f) start)))
  (fun (join first others) (-> zombie/c horde/c horde/c)
    (horde (lambda () (+ 1 ((horde-size others))))
           (lambda (prey) (join ((zombie-chase first) prey) ((horde-chase others) prey)))
           (lambda (other) (or ((zombie-touches first) other) ((horde-touches others) other)))
           (lambda (start f) ((horde-fold others) (f start first) f))))

  ;; world
  (define (newcomer seed)
    (zombie (scattered seed) (+ 1.0 (* (exact->inexact (modulo seed 4)) 0.5))))
  (define (crowd seed n) (if (= n 0) (nobody) (join (newcomer (+ seed n)) (crowd seed (- n 1)))))
  (fun (world hero goal walking fallen clock points)
       (-> player/c point/c horde/c horde/c natural? natural? world/c)
    (define (aim target) (world hero target walking fallen clock points))
    (define (sort-out so-far z)
      (if ((horde-touches fallen) ((zombie-place z)))
          (split (split-up so-far) (join z (split-down so-far)))
          (split (join z (split-up so-far)) (split-down so-far))))
    (define (tick)
      (let* ([moved ((player-run hero) goal)]
             [chased ((horde-chase walking) ((player-place moved)))]
             [sorted ((horde-fold chased) (split (nobody) fallen) sort-out)]
             [up (split-up sorted)]
             [up (if (< ((horde-size up)) 24) (join (newcomer clock) up) up)]
             [down (split-down sorted)]
             [down (if (> ((horde-size down)) 16) (crowd clock 6) down)]
             [caught? ((horde-touches up) ((player-place moved)))])
        (world moved goal up down (+ clock 1) (if caught? points (+ points 1)))))
    (define (add-place sum z)
      (let ([x ((point-x ((zombie-place z))))] [y ((point-y ((zombie-place z))))])
        (+ sum (inexact->exact (floor (+ x y))))))
    (make-world aim tick (lambda () ((horde-fold walking) (* points 100000) add-place))))
  (fun (start seed) (-> natural? world/c)
    (let ([centre (point 200.0 200.0)])
      (world (player centre) centre (crowd seed 24) (crowd (+ seed 100) 6) 0 0)))

  ;; main
  (define (play w t end)
    (if (= t end)
        w
        (let ([w (if (= (modulo t 25) 0) ((world-aim w) (scattered t)) w)])
          (play ((world-tick w)) (+ t 1) end))))
  ((world-score (play (start 1) 0 (guard input natural? input)))))
