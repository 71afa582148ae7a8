-- A forum with skewed data, and the indexes that a user would add. note.post_id has none, as TypeORM leaves it.
-- The numbers of rows are divided by :shrink.
SELECT setseed(0.42);

CREATE TABLE member (
  id serial PRIMARY KEY, name text NOT NULL, email text NOT NULL, country text NOT NULL, karma int NOT NULL
);
CREATE TABLE post (
  id serial PRIMARY KEY, author_id int NOT NULL, title text NOT NULL, body text NOT NULL, status text NOT NULL,
  score int NOT NULL, published_at timestamptz, deleted_at timestamptz
);
CREATE TABLE comment (
  id serial PRIMARY KEY, post_id int NOT NULL, author_id int NOT NULL, body text NOT NULL, flagged boolean NOT NULL,
  created_at timestamptz NOT NULL
);
CREATE TABLE tag (id serial PRIMARY KEY, name text NOT NULL);
CREATE TABLE post_tag (post_id int NOT NULL, tag_id int NOT NULL, PRIMARY KEY (post_id, tag_id));
CREATE TABLE note (id serial PRIMARY KEY, post_id int NOT NULL, body text NOT NULL);

INSERT INTO member
  SELECT i, md5(i::text), 'M' || i || '@example.com', 'c' || (i % 40), (random() * 1000)::int
  FROM generate_series(1, 30000 / :shrink) i;
INSERT INTO post
  SELECT i, 1 + ((30000 / :shrink - 1) * random() ^ 3)::int, md5('t' || i), repeat(md5('b' || i), 6),
    CASE WHEN random() < 0.9 THEN 'published' ELSE 'draft' END,
    (random() * 500)::int,
    CASE WHEN random() < 0.9 THEN '2020-01-01'::timestamptz + random() * interval '2000 days' END,
    CASE WHEN random() < 0.02 THEN '2026-01-01'::timestamptz END
  FROM generate_series(1, 300000 / :shrink) i;
INSERT INTO comment
  SELECT i, 1 + ((300000 / :shrink - 1) * random() ^ 2)::int, 1 + ((30000 / :shrink - 1) * random())::int,
    md5('c' || i), random() < 0.0005, '2020-01-01'::timestamptz + i * :shrink * interval '3 minutes'
  FROM generate_series(1, 900000 / :shrink) i;
INSERT INTO tag SELECT i, 'tag' || i FROM generate_series(1, 500) i;
INSERT INTO post_tag
  SELECT DISTINCT 1 + i / 2, 1 + (499 * random() ^ 3)::int FROM generate_series(0, 600000 / :shrink - 1) i;
INSERT INTO note
  SELECT i, 1 + ((300000 / :shrink - 1) * random())::int, md5('n' || i) FROM generate_series(1, 200000 / :shrink) i;

ALTER TABLE post ADD FOREIGN KEY (author_id) REFERENCES member;
ALTER TABLE comment ADD FOREIGN KEY (post_id) REFERENCES post, ADD FOREIGN KEY (author_id) REFERENCES member;
ALTER TABLE note ADD FOREIGN KEY (post_id) REFERENCES post;

CREATE INDEX ON member (name);
CREATE UNIQUE INDEX ON member (email);
CREATE INDEX ON member (lower(email));
CREATE INDEX ON post (author_id);
CREATE INDEX ON post (title);
CREATE INDEX ON post (published_at, id);
CREATE INDEX ON post (score, id);
CREATE INDEX ON post (score DESC, id);
CREATE INDEX ON comment (post_id, created_at);
CREATE INDEX ON comment (author_id);
CREATE INDEX ON comment (post_id) WHERE flagged;
CREATE INDEX ON post_tag (tag_id);
CREATE UNIQUE INDEX ON tag (name);
