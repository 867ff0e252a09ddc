-- The Java samples. Load their classes with: extgate loadjava dist/native/samples/samples.jar

CREATE OR REPLACE FUNCTION factorial (n NUMBER) RETURN NUMBER
AS LANGUAGE JAVA NAME 'Factorial.of(int) return java.math.BigInteger';
/

CREATE OR REPLACE PROCEDURE format_card (card IN OUT VARCHAR2)
AS LANGUAGE JAVA NAME 'CardFormatter.format(java.lang.String[])';
/

CREATE OR REPLACE FUNCTION java_tax (amount BINARY_INTEGER) RETURN BINARY_INTEGER
AS LANGUAGE JAVA NAME 'Tax.of(int) return int';
/
