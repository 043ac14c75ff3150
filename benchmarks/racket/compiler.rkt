#lang racket/base
(require racket/match racket/string racket/symbol "twin.rkt")

;; Names and operators are symbols, and a set of names is a hash table.
(struct Num (n) #:authentic #:sealed)
(struct Bool (truth) #:authentic #:sealed)
(struct Var (name) #:authentic #:sealed)
(struct Op (operator a b) #:authentic #:sealed)
(struct If (test yes no) #:authentic #:sealed)
(struct Let (name value body) #:authentic #:sealed)

(struct Push (value) #:authentic #:sealed)
(struct Copy (depth) #:authentic #:sealed)
(struct Apply (operator) #:authentic #:sealed)
(struct Skip (count) #:authentic #:sealed)
(struct SkipUnless (count) #:authentic #:sealed)
(struct tail (code length) #:authentic #:sealed)

;; Faster than `equal?` on transparent structures.
(define (same? e other)
  (match* (e other)
    [((Num n) (Num m)) (= n m)]
    [((Bool p) (Bool q)) (eq? p q)]
    [((Var x) (Var y)) (eq? x y)]
    [((Op f a b) (Op g c d)) (and (eq? f g) (same? a c) (same? b d))]
    [((If a b c) (If x y z)) (and (same? a x) (same? b y) (same? c z))]
    [((Let x a b) (Let y c d)) (and (eq? x y) (same? a c) (same? b d))]
    [(_ _) #f]))

(define (union a b)
  (if (< (hash-count a) (hash-count b))
      (union b a)
      (for/fold ([all a]) ([name (in-immutable-hash-keys b)]) (hash-set all name #t))))

(define (natural? x) (exact-nonnegative-integer? x))
(define (value? x) (or (exact-integer? x) (boolean? x)))
(define (operator? x) (memq x '(+ - * < =)))
(define (type? x) (memq x '(int bool)))
(define (type-or-none? x) (or (type? x) (not x)))
(define (constant? x)
  (match x [(Num n) (exact-integer? n)] [(Bool truth) (boolean? truth)] [_ #f]))
(define (expr? x)
  (match x
    [(Var name) (symbol? name)]
    [(Op operator a b) (and (operator? operator) (expr? a) (expr? b))]
    [(If test yes no) (and (expr? test) (expr? yes) (expr? no))]
    [(Let name value body) (and (symbol? name) (expr? value) (expr? body))]
    [_ (constant? x)]))
(define ((table-of value?) x)
  (and (hash? x) (for/and ([(name v) (in-immutable-hash x)]) (and (symbol? name) (value? v)))))
(define (tokens? x) (and (list? x) (andmap non-empty-string? x)))
(define (instruction? x)
  (match x
    [(Push value) (value? value)]
    [(Apply operator) (operator? operator)]
    [(or (Copy n) (Skip n) (SkipUnless n)) (natural? n)]
    [_ (eq? x 'slide)]))
(define (code? x) (and (vector? x) (for/and ([it (in-vector x)]) (instruction? it))))
(define (good-tail? x)
  (and (tail? x) (list? (tail-code x)) (andmap instruction? (tail-code x))
       (natural? (tail-length x))))

(twin (input)
  ;; syntax
  (define (closed? e) (and (expr? e) (hash-empty? (free e))))
  (fun (size e) (-> expr? exact-positive-integer?)
    (match e
      [(Op _ a b) (+ 1 (size a) (size b))]
      [(If test yes no) (+ 1 (size test) (size yes) (size no))]
      [(Let _ value body) (+ 1 (size value) (size body))]
      [_ 1]))
  (fun (free e) (-> expr? (table-of values))
    (match e
      [(Var name) (hasheq name #t)]
      [(Op _ a b) (union (free a) (free b))]
      [(If test yes no) (union (free test) (union (free yes) (free no)))]
      [(Let name value body) (union (free value) (hash-remove (free body) name))]
      [_ (hasheq)]))
  (fun (show e) (-> expr? non-empty-string?)
    (match e
      [(Num n) (number->string n)]
      [(Bool truth) (if truth "true" "false")]
      [(Var name) (symbol->immutable-string name)]
      [(Op operator a b)
       (string-append "(" (symbol->immutable-string operator) " " (show a) " " (show b) ")")]
      [(If test yes no) (string-append "(if " (show test) " " (show yes) " " (show no) ")")]
      [(Let name value body)
       (string-append "(let " (symbol->immutable-string name) " " (show value) " " (show body) ")")]))
  (fun (operate operator a b) (-> operator? exact-integer? exact-integer? value?)
    (case operator
      [(+) (modulo (+ a b) 65536)]
      [(-) (modulo (- a b) 65536)]
      [(*) (modulo (* a b) 65536)]
      [(<) (< a b)]
      [(=) (= a b)]))

  ;; types
  (define (integral? e) (and (expr? e) (eq? (type-of e (hasheq)) 'int)))
  (fun (type-of e scope) (-> expr? (table-of type?) type-or-none?)
    (match e
      [(Num _) 'int]
      [(Bool _) 'bool]
      [(Var name) (hash-ref scope name #f)]
      [(Op operator a b)
       (and (eq? (type-of a scope) 'int) (eq? (type-of b scope) 'int)
            (if (memq operator '(< =)) 'bool 'int))]
      [(If test yes no)
       (and (eq? (type-of test scope) 'bool)
            (let ([first (type-of yes scope)]) (and (eq? first (type-of no scope)) first)))]
      [(Let name value body)
       (let ([found (type-of value scope)])
         (and found (type-of body (hash-set scope name found))))]))

  ;; parser
  ;; A scan is faster than `string-replace` and `string-split`.
  (fun (tokens text) (-> string? tokens?)
    (let scan ([at (string-length text)] [end (string-length text)] [found '()])
      (define (ended) (if (< at end) (cons (substring text at end) found) found))
      (if (= at 0)
          (ended)
          (case (string-ref text (- at 1))
            [(#\space) (scan (- at 1) (- at 1) (ended))]
            [(#\() (scan (- at 1) (- at 1) (cons "(" (ended)))]
            [(#\)) (scan (- at 1) (- at 1) (cons ")" (ended)))]
            [else (scan (- at 1) end found)]))))
  (fun (closed e rest) (-> expr? tokens? (values expr? tokens?))
    (if (and (pair? rest) (string=? (car rest) ")"))
        (values e (cdr rest))
        (error "a ( is not closed")))
  (fun (expression tokens) (-> tokens? (values expr? tokens?))
    (cond [(or (null? tokens) (string=? (car tokens) ")")) (error "expected an expression")]
          [(not (string=? (car tokens) "(")) (values (atom (car tokens)) (cdr tokens))]
          [(string=? (cadr tokens) "if")
           (let*-values ([(test rest) (expression (cddr tokens))]
                         [(yes rest) (expression rest)]
                         [(no rest) (expression rest)])
             (closed (If test yes no) rest))]
          [(string=? (cadr tokens) "let")
           (let*-values ([(value rest) (expression (cdddr tokens))] [(body rest) (expression rest)])
             (closed (Let (string->symbol (caddr tokens)) value body) rest))]
          [else
           (define operator (string->symbol (cadr tokens)))
           (unless (operator? operator) (error "expected an expression"))
           (let*-values ([(a rest) (expression (cddr tokens))] [(b rest) (expression rest)])
             (closed (Op operator a b) rest))]))
  (define (atom token)
    (define n (string->number token))
    (cond [(exact-integer? n) (Num n)]
          [(string=? token "true") (Bool #t)]
          [(string=? token "false") (Bool #f)]
          [else (Var (string->symbol token))]))
  (fun (parse text) (-> string? expr?)
    (let-values ([(e rest) (expression (tokens text))])
      (if (null? rest) e (error "more text follows the expression"))))

  ;; optimiser
  (fun (optimise e) (->i ([e closed?]) [r closed?] #:post (e r) (<= (size r) (size e)))
    (fold e (hasheq)))
  (fun (fold e known) (-> expr? (table-of constant?) expr?)
    (match e
      [(Var name) (hash-ref known name e)]
      [(Op operator a b) (operation operator (fold a known) (fold b known))]
      [(If test yes no)
       (match (fold test known)
         [(Bool truth) (fold (if truth yes no) known)]
         [open (If open (fold yes known) (fold no known))])]
      [(Let name value body)
       (let ([value (fold value known)])
         (if (and (constant? value) (not (eq? name 'x)))
             (fold body (hash-set known name value))
             (let ([rest (fold body (hash-remove known name))])
               (if (hash-ref (free rest) name #f) (Let name value rest) rest))))]
      [_ e]))
  (fun (operation operator a b) (-> operator? expr? expr? expr?)
    (match* (operator a b)
      [(_ (Num x) (Num y))
       (let ([result (operate operator x y)]) (if (boolean? result) (Bool result) (Num result)))]
      [('* (Num 0) _) a]
      [('* _ (Num 0)) b]
      [(_ _ _) (Op operator a b)]))

  ;; machine
  (fun (compile e) (-> integral? code?) (list->vector (tail-code (emit e (hasheq) 0 (tail '() 0)))))
  (fun (before instruction t) (-> instruction? good-tail? good-tail?)
    (tail (cons instruction (tail-code t)) (+ (tail-length t) 1)))
  (fun (emit e slots depth t) (-> expr? (table-of natural?) natural? good-tail? good-tail?)
    (match e
      [(Num n) (before (Push n) t)]
      [(Bool truth) (before (Push truth) t)]
      [(Var name) (before (Copy (- depth 1 (hash-ref slots name))) t)]
      [(Op operator a b) (emit a slots depth (emit b slots (+ depth 1) (before (Apply operator) t)))]
      [(If test yes no)
       (let* ([second (emit no slots depth t)]
              [skip (Skip (- (tail-length second) (tail-length t)))]
              [first (emit yes slots depth (before skip second))]
              [branch (SkipUnless (- (tail-length first) (tail-length second)))])
         (emit test slots depth (before branch first)))]
      [(Let name value body)
       (let ([inside (emit body (hash-set slots name depth) (+ depth 1) (before 'slide t))])
         (emit value slots depth inside))]))
  (fun (run code) (-> code? exact-integer?) (step code 0 '()))
  (fun (step code at stack) (-> code? natural? (listof value?) exact-integer?)
    (match (and (< at (vector-length code)) (vector-ref code at))
      [#f (car stack)]
      [(Push value) (step code (+ at 1) (cons value stack))]
      [(Copy n) (step code (+ at 1) (cons (list-ref stack n) stack))]
      [(Apply operator)
       (step code (+ at 1) (cons (operate operator (cadr stack) (car stack)) (cddr stack)))]
      ['slide (step code (+ at 1) (cons (car stack) (cddr stack)))]
      [(Skip n) (step code (+ at 1 n) stack)]
      [(SkipUnless n) (step code (+ at 1 (if (car stack) 0 n)) (cdr stack))]))

  ;; main
  (define (next seed salt) (modulo (+ (* seed 48271) salt) 2147483647))
  (define (pick xs seed) (list-ref xs (modulo (quotient seed 16) (length xs))))
  (fun (made-up seed depth names) (-> natural? natural? (non-empty-listof symbol?) expr?)
    (define (b names) (made-up (next seed 100003) (- depth 1) names))
    (if (= depth 0)
        (if (= (modulo seed 3) 0) (Var (pick names seed)) (Num (modulo seed 10)))
        (let ([a (made-up (next seed 1) (- depth 1) names)])
          (case (modulo seed 5)
            [(0) (let ([left (made-up (next seed 7) (quotient depth 2) names)])
                   (If (Op (pick '(< =) seed) left (Num 5)) a (b names)))]
            [(1) (let ([name (pick '(first second third) seed)]) (Let name a (b (cons name names))))]
            [else (Op (pick '(+ - *) seed) a (b names))]))))
  (fun (trial n) (-> natural? (values exact-integer? natural?))
    (let* ([written (Let 'x (Num (modulo n 100)) (made-up (next (next n 1) 1) 7 '(x)))]
           [parsed (guard parsed integral? (parse (show written)))]
           [optimised (optimise parsed)]
           [value (run (compile optimised))])
      (unless (and (same? parsed written) (= value (run (compile parsed)))) (error (show written)))
      (values value (- (size parsed) (size optimised)))))
  (for/fold ([total 0] [saved 0] #:result (format "[~a, ~a]" total saved))
            ([n (in-range (guard input natural? input))])
    (let-values ([(value less) (trial n)]) (values (+ total value) (+ saved less)))))
