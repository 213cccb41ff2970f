-- Earlier releases write reserve orders under the main lock, and so must not run beside this one.
INSERT INTO writer_locks VALUES ('reserve');
