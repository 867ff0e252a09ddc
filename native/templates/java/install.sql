CREATE OR REPLACE FUNCTION hello_java(name VARCHAR2) RETURN VARCHAR2
  AS LANGUAGE JAVA NAME 'Hello.greet(java.lang.String) return java.lang.String';
/
