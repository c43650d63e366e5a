type vector = { x : float; y : float; z : float }
type sphere = { centre : vector; radius : float }

let add (a : vector) (b : vector) : vector = { x = a.x +. b.x; y = a.y +. b.y; z = a.z +. b.z }
let subtract (a : vector) (b : vector) : vector = { x = a.x -. b.x; y = a.y -. b.y; z = a.z -. b.z }
let scale (k : float) (a : vector) : vector = { x = k *. a.x; y = k *. a.y; z = k *. a.z }
let dot (a : vector) (b : vector) : float = (a.x *. b.x) +. (a.y *. b.y) +. (a.z *. b.z)
let normalise (a : vector) : vector = scale (1. /. sqrt (dot a a)) a
let far : float = 1000000.
let light : vector = normalise { x = -1.; y = 2.; z = -2. }

let ring_sphere (k : float) : sphere =
  { centre = { x = 2. *. cos k; y = 2. *. sin k; z = 5. +. (k /. 4.) }; radius = 0.9 }

let spheres : sphere array =
  let ground = { centre = { x = 0.; y = -103.; z = 6. }; radius = 100. } in
  Array.init 7 (fun i -> if i = 0 then ground else ring_sphere (float_of_int i))

let distance (sphere : sphere) (origin : vector) (direction : vector) : float =
  let offset = subtract sphere.centre origin in
  let along = dot offset direction in
  let square = (along *. along) -. dot offset offset +. (sphere.radius *. sphere.radius) in
  if square < 0. then far
  else
    let entry = along -. sqrt square in
    if entry > 0.0001 then entry else far

let nearest (origin : vector) (direction : vector) : float * int =
  let least = ref far and index = ref 0 in
  for i = 0 to Array.length spheres - 1 do
    let length = distance spheres.(i) origin direction in
    if length < !least then (
      least := length;
      index := i)
  done;
  (!least, !index)

let lighting (point : vector) (normal : vector) : float =
  let facing = dot normal light in
  if facing > 0. && fst (nearest point light) = far then facing else 0.

let rec trace (origin : vector) (direction : vector) (bounces : int) : float =
  let length, index = nearest origin direction in
  if length = far then 0.1
  else
    let point = add origin (scale length direction) in
    let normal = normalise (subtract point spheres.(index).centre) in
    let direct = lighting point normal in
    if bounces = 0 then direct
    else
      let mirrored = subtract direction (scale (2. *. dot direction normal) normal) in
      (0.7 *. direct) +. (0.3 *. trace point mirrored (bounces - 1))

let grey (column : int) (row : int) (width : int) : int =
  let x = (float_of_int column /. float_of_int width) -. 0.5 and y = 0.5 -. (float_of_int row /. float_of_int width) in
  int_of_float (255. *. trace { x = 0.; y = 0.; z = 0. } (normalise { x; y; z = 1. }) 1)

let main (width : int) : unit =
  let sum = ref 0 in
  for row = 0 to width - 1 do
    for column = 0 to width - 1 do
      sum := !sum + grey column row width
    done
  done;
  print_int !sum

let () = Scanf.scanf " %d" main
