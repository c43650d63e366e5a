// The bundler gives the text of a program's file as its default export.

declare module "*.lc" {
  const text: string;
  export default text;
}

declare module "*.ml" {
  const text: string;
  export default text;
}

declare module "*.grift" {
  const text: string;
  export default text;
}
