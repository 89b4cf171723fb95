export * from "@babel/parser";
