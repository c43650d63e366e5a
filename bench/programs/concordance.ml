type entry = { word : string; count : int ref }

let seed : int ref = ref 11
let syllables : string = "katomirenusalopedivo"

let random (below : int) : int =
  seed := !seed * 48271 mod 2147483647;
  !seed mod below

let rec invent_word (length : int) : string =
  if length = 0 then ""
  else
    let at = 2 * random 10 in
    String.sub syllables at 2 ^ invent_word (length - 1)

let shift_first (word : string) (by : int) : string =
  String.make 1 (Char.chr (Char.code word.[0] + by)) ^ String.sub word 1 (String.length word - 1)

let rec invent_sentence (words : int) (so_far : string) : string =
  if words = 0 then so_far ^ ". "
  else
    let gap = if random 6 = 0 then ", " else " " in
    invent_sentence (words - 1) (so_far ^ gap ^ invent_word (1 + random 3))

let rec invent_document (sentences : int) : string =
  if sentences = 1 then
    let first = shift_first (invent_word 2) (-32) in
    invent_sentence (4 + random 8) first
  else
    let half = sentences / 2 in
    let first = invent_document half in
    first ^ invent_document (sentences - half)

let is_capital (c : char) : bool = c >= 'A' && c <= 'Z'
let is_letter (c : char) : bool = (c >= 'a' && c <= 'z') || is_capital c
let lower_case (word : string) : string = if is_capital word.[0] then shift_first word 32 else word

let rec start_of_word (text : string) (last : int) : int =
  if last > 0 && is_letter text.[last - 1] then start_of_word text (last - 1) else last

let rec split (text : string) (last : int) (later : string list) : string list =
  if last = 0 then later
  else
    let start = start_of_word text last in
    if start = last then split text (last - 1) later
    else split text start (lower_case (String.sub text start (last - start)) :: later)

let hash (word : string) : int =
  let code = ref 5381 in
  for i = 0 to String.length word - 1 do
    code := ((!code * 33) + Char.code word.[i]) land 16777215
  done;
  !code

let rec count_in_bucket (bucket : entry list) (word : string) : bool =
  match bucket with
  | [] -> false
  | known :: _ when known.word = word ->
      incr known.count;
      true
  | _ :: rest -> count_in_bucket rest word

let rec count_words (table : entry list array) (words : string list) (entries : entry list) : entry list =
  match words with
  | [] -> entries
  | word :: rest ->
      let index = hash word mod Array.length table in
      if count_in_bucket table.(index) word then count_words table rest entries
      else
        let added = { word; count = ref 1 } in
        table.(index) <- added :: table.(index);
        count_words table rest (added :: entries)

let is_before (one : entry) (other : entry) : bool =
  let difference = !(one.count) - !(other.count) in
  difference > 0 || (difference = 0 && one.word < other.word)

let rec merge (one : entry list) (other : entry list) : entry list =
  match (one, other) with
  | [], _ -> other
  | _, [] -> one
  | a :: rest, b :: other_rest -> if is_before a b then a :: merge rest other else b :: merge one other_rest

let rec deal (entries : entry list) (one : entry list) (other : entry list) : entry list * entry list =
  match entries with [] -> (one, other) | first :: rest -> deal rest (first :: other) one

let rec sort (entries : entry list) : entry list =
  match entries with
  | _ :: _ :: _ ->
      let one, other = deal entries [] [] in
      merge (sort one) (sort other)
  | _ -> entries

let rec wrap (entries : entry list) (line : string) : string list =
  match entries with
  | [] -> [ line ]
  | { word; count } :: rest ->
      let item = word ^ "=" ^ string_of_int !count in
      if String.length line + String.length item < 60 then wrap rest (line ^ " " ^ item) else line :: wrap rest item

let rec checksum (lines : string list) (sum : int) : int =
  match lines with [] -> sum | line :: rest -> checksum rest (((sum * 31) + hash line) mod 1000000007)

let report (text : string) : string list =
  wrap (sort (count_words (Array.make 509 []) (split text (String.length text) []) [])) "words"

let main (count : int) : unit =
  let sum = ref 0 in
  for _ = 1 to count do
    sum := checksum (report (invent_document 200)) !sum
  done;
  print_int !sum

let () = Scanf.scanf " %d" main
