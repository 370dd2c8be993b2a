<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>{{ site.title }}</title>
  <id>{{ site.url }}</id>
  <link rel="self" href="{{ site.url }}feed.xml"/>
  <author><name>{{ site.author }}</name></author>
  <updated>{{ format_date(posts[1].meta.date, "%FT%T%:z") }}</updated>
  {% for post in each(posts) do %}
  <entry>
    <title>{{ post.meta.title }}</title>
    <id>{{ site.url .. post.link }}</id>
    <link href="{{ site.url .. post.link }}"/>
    <updated>{{ format_date(post.meta.date, "%FT%T%:z") }}</updated>
    <summary>{{ post.meta.summary }}</summary>
    {# `tostring` makes the HTML plain text again, so that it is escaped as Atom wants it. #}
    <content type="html">{{ tostring(from_markdown(post.body)) }}</content>
  </entry>
  {% end %}
</feed>
