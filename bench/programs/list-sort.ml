type node = { key : int; mutable next : node }

let rec last : node = { key = -1; next = last }

let rec random_list (count : int) (seed : int) (rest : node) : node =
  if count = 0 then rest else random_list (count - 1) (seed * 48271 mod 2147483647) { key = seed; next = rest }

let rec drop (node : node) (count : int) : node = if count = 0 then node else drop node.next (count - 1)

let rec merge (tail : node) (a : node) (b : node) : unit =
  if a == last then tail.next <- b
  else if b == last then tail.next <- a
  else if a.key <= b.key then (
    tail.next <- a;
    merge a a.next b)
  else (
    tail.next <- b;
    merge b a b.next)

let rec sort (node : node) (count : int) : node =
  if count = 1 then (
    node.next <- last;
    node)
  else
    let half = count / 2 in
    let middle = drop node half and head = { key = 0; next = last } in
    let front = sort node half in
    merge head front (sort middle (count - half));
    head.next

let rec checksum (node : node) (hash : int) : int =
  if node == last then hash else checksum node.next (((hash * 31) + node.key) mod 1000003)

let () = Scanf.scanf " %d" (fun n -> print_int (checksum (sort (random_list n 1 last) n) 0))
