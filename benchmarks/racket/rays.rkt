#lang racket/base
(require "twin.rkt")

(struct vec (x y z) #:authentic #:sealed)
(struct rgb (r g b) #:authentic #:sealed)
(struct ray (from along) #:authentic #:sealed)
(struct sphere (centre radius) #:authentic #:sealed)
(struct plane (origin normal) #:authentic #:sealed)
(struct solid (shape paint mirror) #:authentic #:sealed)
(struct lamp (at light) #:authentic #:sealed)
(struct scene (solids lamps sky) #:authentic #:sealed)
(struct hit (solid distance) #:authentic #:sealed)

(define near 0.0001)
(define (square v) (+ (* (vec-x v) (vec-x v)) (* (vec-y v) (vec-y v)) (* (vec-z v) (vec-z v))))
(define (whole x) (inexact->exact (floor x)))

(define (natural? x) (exact-nonnegative-integer? x))
(define (above-zero? x) (and (real? x) (> x 0.0)))
(define (non-negative? x) (and (real? x) (>= x 0.0)))
(define (share? x) (and (real? x) (<= 0.0 x 1.0)))
(define (gap? x) (and (flonum? x) (> x 0.0)))
(define (gap-or-none? x) (or (gap? x) (not x)))
(define (ball-number? n) (and (exact-integer? n) (<= 0 n 7)))
(define (good-vec? v) (and (vec? v) (flonum? (vec-x v)) (flonum? (vec-y v)) (flonum? (vec-z v))))
(define (non-zero? v) (and (good-vec? v) (> (square v) 0.0)))
(define (unit? v) (and (good-vec? v) (<= 0.999999 (square v) 1.000001)))
(define (light? c)
  (and (rgb? c) (non-negative? (rgb-r c)) (non-negative? (rgb-g c)) (non-negative? (rgb-b c))))
(define (paint? c) (and (rgb? c) (share? (rgb-r c)) (share? (rgb-g c)) (share? (rgb-b c))))
(define (pixel? x) (and (list? x) (= (length x) 3) (andmap byte? x)))
(define (picture? size rows)
  (and (list? rows)
       (for/and ([row (in-list rows)]) (and (list? row) (andmap pixel? row) (= (length row) size)))))
(define (good-ray? r) (and (ray? r) (good-vec? (ray-from r)) (unit? (ray-along r))))
(define (shape? s)
  (if (sphere? s)
      (and (good-vec? (sphere-centre s)) (above-zero? (sphere-radius s)))
      (and (plane? s) (good-vec? (plane-origin s)) (unit? (plane-normal s)))))
(define (good-lamp? l) (and (lamp? l) (good-vec? (lamp-at l)) (light? (lamp-light l))))
(define solid/c
  (deep/c solid solid?
          [solid-shape shape?] [solid-paint (-> good-vec? paint?)] [solid-mirror share?]))
(define scene/c
  (deep/c scene scene?
          [scene-solids (listof solid/c)] [scene-lamps (listof good-lamp?)] [scene-sky light?]))
(define hit/c (deep/c hit hit? [hit-solid solid/c] [hit-distance gap?]))

(twin (input)
  ;; vector
  (fun (vector x y z) (-> flonum? flonum? flonum? good-vec?) (vec x y z))
  (fun (add a b) (-> good-vec? good-vec? good-vec?)
    (vec (+ (vec-x a) (vec-x b)) (+ (vec-y a) (vec-y b)) (+ (vec-z a) (vec-z b))))
  (fun (sub a b) (-> good-vec? good-vec? good-vec?)
    (vec (- (vec-x a) (vec-x b)) (- (vec-y a) (vec-y b)) (- (vec-z a) (vec-z b))))
  (fun (scale v by) (-> good-vec? flonum? good-vec?)
    (vec (* (vec-x v) by) (* (vec-y v) by) (* (vec-z v) by)))
  (fun (dot a b) (-> good-vec? good-vec? flonum?)
    (+ (* (vec-x a) (vec-x b)) (* (vec-y a) (vec-y b)) (* (vec-z a) (vec-z b))))
  (fun (norm v) (-> good-vec? non-negative?) (sqrt (square v)))
  (fun (direction v) (-> non-zero? unit?) (scale v (/ 1.0 (norm v))))
  (fun (reflect v normal) (-> unit? unit? unit?) (sub v (scale normal (* 2.0 (dot v normal)))))

  ;; colour
  (fun (blend a b) (-> light? light? light?)
    (rgb (+ (rgb-r a) (rgb-r b)) (+ (rgb-g a) (rgb-g b)) (+ (rgb-b a) (rgb-b b))))
  (fun (dim c by) (-> light? non-negative? light?)
    (rgb (* (rgb-r c) by) (* (rgb-g c) by) (* (rgb-b c) by)))
  (fun (on c paint) (-> light? paint? light?)
    (rgb (* (rgb-r c) (rgb-r paint)) (* (rgb-g c) (rgb-g paint)) (* (rgb-b c) (rgb-b paint))))
  (define (byte level) (whole (* 255.0 (sqrt (min level 1.0)))))
  (fun (pixel c) (-> light? pixel?) (list (byte (rgb-r c)) (byte (rgb-g c)) (byte (rgb-b c))))

  ;; shape
  (define (ahead distance) (and (> distance near) distance))
  (fun (point r distance) (-> good-ray? flonum? good-vec?)
    (add (ray-from r) (scale (ray-along r) distance)))
  (fun (distance s r) (-> shape? good-ray? gap-or-none?)
    (if (sphere? s)
        (let* ([offset (sub (sphere-centre s) (ray-from r))]
               [middle (dot offset (ray-along r))]
               [radius (sphere-radius s)]
               [inside (+ (- (* middle middle) (dot offset offset)) (* radius radius))])
          (and (>= inside 0.0)
               (let ([half (sqrt inside)])
                 (ahead (if (> (- middle half) near) (- middle half) (+ middle half))))))
        (let ([slope (dot (plane-normal s) (ray-along r))])
          (and (>= (abs slope) near)
               (ahead (/ (dot (sub (plane-origin s) (ray-from r)) (plane-normal s)) slope))))))
  (fun (normal-at s at) (-> shape? good-vec? unit?)
    (if (sphere? s) (direction (sub at (sphere-centre s))) (plane-normal s)))

  ;; trace
  (fun (nearest solids r) (-> (listof solid/c) good-ray? (or/c #f hit/c))
    (for/fold ([best #f]) ([s (in-list solids)])
      (let ([gap (distance (solid-shape s) r)])
        (if (and gap (or (not best) (< gap (hit-distance best)))) (hit s gap) best))))
  (fun (lit world l at normal) (-> scene/c good-lamp? good-vec? unit? light?)
    (let* ([way (sub (lamp-at l) at)] [along (direction way)] [slant (dot along normal)])
      (define (hidden?)
        (let ([found (nearest (scene-solids world) (ray at along))])
          (and found (< (hit-distance found) (norm way)))))
      (dim (lamp-light l) (if (or (<= slant 0.0) (hidden?)) 0.0 slant))))
  (fun (follow world r bounces) (-> scene/c good-ray? natural? light?)
    (define found (nearest (scene-solids world) r))
    (if found
        (let* ([s (hit-solid found)]
               [at (point r (hit-distance found))]
               [normal (normal-at (solid-shape s) at)]
               [falling (for/fold ([sum (dim (scene-sky world) 0.1)])
                                  ([l (in-list (scene-lamps world))])
                          (blend sum (lit world l at normal)))]
               [own (dim (on falling ((solid-paint s) at)) (- 1.0 (solid-mirror s)))])
          (if (or (= bounces 0) (= (solid-mirror s) 0.0))
              own
              (let ([onward (ray at (reflect (ray-along r) normal))])
                (blend own (dim (follow world onward (- bounces 1)) (solid-mirror s))))))
        (scene-sky world)))
  (fun (render world eye size)
       (->i ([world scene/c] [eye good-vec?] [size exact-positive-integer?])
            [r any/c] #:post (size r) (picture? size r))
    (define (place n) (- (/ (+ n 0.5) size) 0.5))
    (for/list ([row (in-range size)])
      (for/list ([column (in-range size)])
        (let ([along (direction (vector (place column) (- -0.2 (place row)) 1.0))])
          (pixel (follow world (ray eye along) 3))))))

  ;; main
  (define (chequered at)
    (if (even? (+ (whole (vec-x at)) (whole (vec-z at)))) (rgb 0.9 0.9 0.9) (rgb 0.1 0.2 0.1)))
  (fun (ball n) (-> ball-number? solid/c)
    (let* ([radius (+ 0.5 (/ (modulo n 3) 5.0))]
           [shade (/ (exact->inexact n) 7.0)]
           [paint (rgb shade 0.5 (- 1.0 shade))]
           [centre (vector (- (* (modulo n 4) 1.9) 2.8) radius (+ 3.0 (* (quotient n 4) 2.5)))])
      (solid (sphere centre radius) (lambda (_) paint) (if (odd? n) 0.6 0.0))))
  (let* ([ground (solid (plane (vector 0.0 0.0 0.0) (vector 0.0 1.0 0.0)) chequered 0.2)]
         [lamps (list (lamp (vector -5.0 8.0 -2.0) (rgb 0.7 0.6 0.5))
                      (lamp (vector 6.0 5.0 1.0) (rgb 0.2 0.3 0.4)))]
         [world (scene (cons ground (build-list 8 ball)) lamps (rgb 0.4 0.6 0.9))])
    (for*/sum ([row (in-list (render world (vector 0.0 2.5 -4.0) input))]
               [levels (in-list row)]
               [level (in-list levels)])
      level)))
