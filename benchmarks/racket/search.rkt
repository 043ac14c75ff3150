#lang racket/base
(require racket/string "twin.rkt")

(struct document (id text) #:authentic #:sealed)
(struct index (size postings spellings) #:authentic #:sealed)
(struct result (id score) #:authentic #:sealed)

(define syllables #("ka" "lo" "mé" "ri" "sun" "ta" "vö" "ne" "di" "pra" "zu" "ël"))
(define (at-most n xs) (if (or (= n 0) (null? xs)) '() (cons (car xs) (at-most (- n 1) (cdr xs)))))
;; `hash-update`, without its checks of the procedure.
(define-syntax-rule (update table key [old default] new)
  (hash-set table key (let ([old (hash-ref table key default)]) new)))

(define (natural? x) (exact-nonnegative-integer? x))
(define (seed? x) (and (exact-integer? x) (<= 1 x 2147483646)))
(define (word? x) (and (string? x) (<= 1 (string-length x) 40)))
(define (trigram? x) (and (string? x) (= (string-length x) 3)))
(define (query? x) (and (string? x) (regexp-match? #px"\\p{L}" x)))
(define (list-of? item? x lo hi) (and (list? x) (andmap item? x) (<= lo (length x) hi)))
(define (table-of? key? value? x)
  (and (hash? x) (for/and ([(key value) (in-immutable-hash x)]) (and (key? key) (value? value)))))
(define (counts? x) (table-of? string? exact-positive-integer? x))
(define (postings? x) (table-of? natural? exact-positive-integer? x))
(define (word-set? x) (table-of? word? values x))
(define (good-document? x)
  (and (document? x) (natural? (document-id x)) (non-empty-string? (document-text x))))
(define (good-index? x)
  (and (index? x) (natural? (index-size x))
       (table-of? word? postings? (index-postings x))
       (table-of? string? word-set? (index-spellings x))))
(define (good-result? x) (and (result? x) (natural? (result-id x)) (natural? (result-score x))))
(define (descends? results)
  (or (null? results)
      (null? (cdr results))
      (and (>= (result-score (car results)) (result-score (cadr results)))
           (descends? (cdr results)))))

(twin (input)
  ;; words
  ;; A scan is faster than the regular expression \p{L}+.
  (fun (split text) (-> string? (listof word?))
    (define lower (string-downcase text))
    (define end (string-length lower))
    (let scan ([from 0] [at 0])
      (cond [(and (< at end) (char-alphabetic? (string-ref lower at))) (scan from (+ at 1))]
            [(< from at) (cons (substring lower from at) (scan at at))]
            [(< at end) (scan (+ at 1) (+ at 1))]
            [else '()])))
  (fun (count words) (-> (listof word?) counts?)
    (for/fold ([counts (hash)]) ([word (in-list words)]) (update counts word [n 0] (+ n 1))))
  (fun (trigrams word) (-> word? (listof trigram?))
    (define marked (string-append "^" word "$"))
    (for/list ([at (in-range (string-length word))]) (substring marked at (+ at 3))))
  (fun (distance a b)
       (->i ([a word?] [b word?]) [r exact-integer?]
            #:post (a b r) (<= 0 r (max (string-length a) (string-length b))))
    (define letters (string->list b))
    (for/fold ([above (build-list (+ (string-length b) 1) values)]
               #:result (list-ref above (string-length b)))
              ([letter (in-string a)])
      (row above letters letter (list (+ (car above) 1)))))
  (define (row above letters letter done)
    (if (null? letters)
        (reverse done)
        (let* ([replaced (+ (car above) (if (char=? letter (car letters)) 0 1))]
               [least (min replaced (+ (min (cadr above) (car done)) 1))])
          (row (cdr above) (cdr letters) letter (cons least done)))))

  ;; corpus
  (fun (next seed) (-> seed? seed?) (modulo (* seed 48271) 2147483647))
  (fun (word n) (-> natural? non-empty-string?)
    (let* ([base (vector-length syllables)] [last (vector-ref syllables (modulo n base))])
      (if (< n base) last (string-append (word (quotient n base)) last))))
  ;; The pieces are joined once, since adding to a string copies it.
  (fun (prose seed words pieces) (-> seed? natural? list? string?)
    (if (= words 0)
        (string-append* (reverse pieces))
        (let* ([range (+ 1 (* (modulo seed 17) (modulo seed 19) 20))]
               [chosen (word (modulo (quotient seed 64) range))]
               [spelled (if (= (modulo seed 9) 0) (string-upcase chosen) chosen)]
               [gap (if (= (modulo seed 7) 0) ". " " ")])
          (prose (next seed) (- words 1) (list* gap spelled pieces)))))
  (fun (documents n) (->i ([n natural?]) [r any/c] #:post (n r) (list-of? good-document? r n n))
    (for/list ([id (in-range n)])
      (document id (prose (next (next (+ (modulo id 1000000) 1))) (+ 60 (modulo id 40)) '("# ")))))

  ;; index
  (fun (knows? idx word) (-> good-index? word? boolean?)
    (and (hash-ref (index-postings idx) word #f) #t))
  (fun (postings idx word) (-> good-index? word? postings?)
    (hash-ref (index-postings idx) word (hasheq)))
  (fun (add idx doc) (-> good-index? good-document? good-index?)
    (for/fold ([idx (struct-copy index idx [size (+ (index-size idx) 1)])])
              ([(word n) (in-immutable-hash (count (split (document-text doc))))])
      (post idx word (document-id doc) n)))
  (define (post idx word id n)
    (index (index-size idx)
           (update (index-postings idx) word [ids (hasheq)] (hash-set ids id n))
           (if (knows? idx word) (index-spellings idx) (learn (index-spellings idx) word))))
  (define (learn spellings word)
    (for/fold ([all spellings]) ([trigram (in-list (trigrams word))])
      (update all trigram [known (hash)] (hash-set known word #t))))
  (fun (similar idx word) (-> good-index? word? (listof word?))
    (let* ([parts (trigrams word)]
           [shared (for*/fold ([shared (hash)])
                              ([part (in-list parts)]
                               [known (in-immutable-hash-keys
                                       (hash-ref (index-spellings idx) part (hash)))])
                     (update shared known [n 0] (+ n 1)))])
      (sort (for/list ([(known n) (in-immutable-hash shared)] #:when (>= (* 2 n) (length parts)))
              known)
            string<?)))

  ;; query
  (fun (correct idx word)
       (->i ([idx good-index?] [word word?]) [r any/c]
            #:post (idx r) (list-of? (lambda (it) (and (word? it) (knows? idx it))) r 0 1))
    (if (knows? idx word)
        (list word)
        (at-most 1 (sort (similar idx word) < #:key (lambda (it) (distance word it))
                         #:cache-keys? #t))))
  (define (score idx scores word)
    (define found (postings idx word))
    (for/fold ([scores scores]) ([(id n) (in-immutable-hash found)])
      (update scores id [sum 0] (+ sum (quotient (* n 100 (index-size idx)) (hash-count found))))))
  (define (better? a b)
    (or (> (result-score a) (result-score b))
        (and (= (result-score a) (result-score b)) (< (result-id a) (result-id b)))))
  (fun (search idx query most)
       (->i ([idx good-index?] [query query?] [most natural?]) [r any/c]
            #:post (most r) (and (list-of? good-result? r 0 most) (descends? r)))
    (define scores
      (for*/fold ([scores (hasheq)])
                 ([asked (in-list (split query))] [word (in-list (correct idx asked))])
        (score idx scores word)))
    (at-most most (sort (hash-map scores result) better?)))

  ;; main
  (define (ask idx n)
    (let ([misspelt (string-replace (word (+ 1800 (modulo (* n 37) 3000))) "a" "e")])
      (search idx (string-append (word (+ 20 (modulo n 400))) ", " misspelt "s?") 5)))
  (let* ([size (guard size natural? input)]
         [idx (for/fold ([idx (index 0 (hash) (hash))]) ([doc (in-list (documents size))])
                (add idx doc))]
         [total (for*/sum ([n (in-range (quotient size 4))] [it (in-list (ask idx n))])
                  (+ (result-id it) (result-score it)))])
    (format "[~a, ~a]" (hash-count (index-postings idx)) total)))
