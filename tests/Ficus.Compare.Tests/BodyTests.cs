using System.IO.Compression;
using System.Text;
using Ficus.Compare.Http;
using Ficus.Compare.Redaction;
using Ficus.Compare.Rules;
using Ficus.Core.Documents;
using Microsoft.Extensions.DependencyInjection;
using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

public sealed class BodyTests
{
    private const string Text = """{"name":"café"}""";

    public static TheoryData<string> Codings => ["gzip", "deflate", "raw deflate", "br", "zstd"];

    [Theory]
    [MemberData(nameof(Codings))]
    public void A_compressed_body_is_compared_by_its_content(string coding)
    {
        var compressed = Response(
            Compress(coding, Encoding.UTF8.GetBytes(Text)),
            "Content-Type: application/json",
            $"Content-Encoding: {coding.Split(' ')[^1]}"
        );

        Assert.Empty(Responses(compressed, Response("application/json", Text)));
        Assert.Equal(
            "value $.name",
            Responses(compressed, Response("application/json", """{"name":"tea"}""")).Summary()
        );
    }

    [Theory]
    [MemberData(nameof(Codings))]
    public void A_compressed_body_that_the_service_cut_short_differs_wherever_it_ends(string coding)
    {
        var whole = Compress(coding, Encoding.UTF8.GetBytes(Text));

        Assert.All(Enumerable.Range(1, whole.Length - 1), length =>
            Assert.Equal(
                "unreadable body",
                Responses(
                        Response("application/json", Text),
                        Response(
                            whole[..length],
                            "Content-Type: application/json",
                            $"Content-Encoding: {coding.Split(' ')[^1]}"
                        )
                    )
                    .Summary()
            )
        );
    }

    [Fact]
    public void A_gzip_body_that_legacy_never_finishes_is_still_compared_by_its_content()
    {
        var output = new MemoryStream();
        using var neverClosed = new GZipStream(output, CompressionLevel.Fastest);
        neverClosed.Write(Encoding.UTF8.GetBytes(Text));
        neverClosed.Flush();
        var unfinished = Gzipped(output.ToArray());

        Assert.Empty(Responses(unfinished, Response("application/json", Text)));
        Assert.Equal(
            "value $.name",
            Responses(unfinished, Gzipped(Compress("gzip", """{"name":"tea"}"""u8.ToArray())[..^8])).Summary()
        );
        Assert.Equal("unreadable body", Responses(Gzipped([0x1f, 0x8b, 8]), Gzipped([0x1f, 0x8b])).Summary());
    }

    [Fact]
    public void A_gzip_body_may_come_in_several_members_but_nothing_may_follow_them()
    {
        var text = Encoding.UTF8.GetBytes(Text);
        byte[] members = [.. Compress("gzip", text[..5]), .. Compress("gzip", text[5..])];

        Assert.Empty(Responses(Response("application/json", Text), Gzipped(members)));
        Assert.Equal(
            "unreadable body",
            Responses(Response("application/json", Text), Gzipped([.. members, .. "Warning"u8])).Summary()
        );
        Assert.Empty(Responses(Gzipped([.. members, .. "Warning"u8]), Response("application/json", Text)));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    [InlineData("raw deflate")]
    [InlineData("br")]
    public void A_whole_compressed_body_matches_wherever_it_ends_in_the_decoders_buffer(string coding)
    {
        // Random bytes do not shrink, so these lengths take the stream's end across the buffers of 8 and 64 KB.
        var noise = new byte[(64 << 10) + 8];
        new Random(1).NextBytes(noise);

        Assert.All(Enumerable.Range((8 << 10) - 40, 48).Concat(Enumerable.Range((64 << 10) - 72, 80)), length =>
            Assert.Empty(
                Responses(
                    Response(noise[..length]),
                    Response(Compress(coding, noise[..length]), $"Content-Encoding: {coding.Split(' ')[^1]}")
                )
            )
        );
    }

    [Theory]
    [InlineData("application/json", "iso-8859-1", false, true)]
    [InlineData("application/json", "utf-16", true, true)]
    [InlineData("application/json", "utf-16BE", true, false)]
    [InlineData("application/json", "utf-8", true, false)]
    [InlineData("text/plain", "utf-16", false, true)]
    [InlineData("text/plain", "iso-8859-1", false, false)]
    public void The_same_text_matches_in_any_character_set(
        string mediaType,
        string charset,
        bool hasMark,
        bool isDeclared
    )
    {
        var encoding = Encoding.GetEncoding(charset);
        var legacy = Response(
            [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Text)],
            $"Content-Type: {mediaType}{(isDeclared ? $"; charset={charset}" : "")}"
        );

        Assert.Empty(Responses(legacy, Response($"{mediaType}; charset=UTF-8", Text)));
    }

    [Theory]
    [InlineData("application/json", Text, "iso-8859-1")]
    [InlineData("application/xml", "<a>café</a>", "iso-8859-1")]
    [InlineData("application/xml", "<?xml version='1.0' encoding='utf-16'?><a>café</a>", "utf-8")]
    [InlineData("text/html", "<html><p>café", "utf-8")]
    public void Text_that_clients_would_misread_differs_unless_legacy_sends_it_so(
        string mediaType,
        string text,
        string charset
    )
    {
        var declared = Response($"{mediaType}; charset=utf-8", text);
        var undeclared = Response(Encoding.GetEncoding(charset).GetBytes(text), $"Content-Type: {mediaType}");

        Assert.Equal("unreadable body", Responses(declared, undeclared).Summary());
        Assert.Empty(Responses(undeclared, declared));
        Assert.Empty(Responses(undeclared, undeclared with { Body = (byte[])[.. undeclared.Body.Span, (byte)' '] }));
    }

    [Theory]
    [InlineData("b2", "--b2\r\n\r\none\r\n--b2--\r\n", "")]
    [InlineData("\"b 2\"", "--b 2\r\n\r\ntwo\r\n--b 2--\r\n", "value body")]
    [InlineData("b2", "--b1\r\n\r\none\r\n--b1--\r\n", "value body; value body")]
    public void A_multipart_body_may_have_any_boundary_that_it_keeps_to(
        string boundary,
        string body,
        string expected
    ) =>
        Assert.Equal(
            expected,
            Responses(
                    Response("multipart/mixed; boundary=b1", "--b1\r\n\r\none\r\n--b1--\r\n"),
                    Response($"multipart/mixed; boundary={boundary}", body)
                )
                .DistinctBy(difference => difference.Location)
                .Summary()
        );

    [Fact]
    public void A_charset_declared_in_the_document_is_used()
    {
        var legacy = Response(
            [.. "<?xml version='1.0' encoding='windows-1251'?><a>"u8, 0xE4, .. "</a>"u8],
            "Content-Type: text/xml"
        );

        Assert.Empty(Responses(legacy, Response("text/xml", "<a>д</a>")));
    }

    [Fact]
    public void The_same_bytes_under_another_charset_differ() =>
        Assert.Equal(
            "value body",
            Responses(Response("text/plain; charset=utf-8", "é"), Response("text/plain; charset=iso-8859-1", "é"))
                .Summary()
        );

    [Theory]
    [InlineData("text/plain; charset=utf-8", new byte[] { 0xFF, 1 }, new byte[] { 0xFD, 1 }, "value body")]
    [InlineData("image/png", new byte[] { 1, 2 }, new byte[] { 1, 2 }, "")]
    [InlineData("image/png", new byte[] { 1, 2 }, new byte[] { 1, 2, 3 }, "size body")]
    [InlineData("application/octet-stream", new byte[] { 0xEF, 0xBB, 0xBF, 65 }, new byte[] { 65 }, "size body")]
    [InlineData("application/x-unheard-of", new byte[] { 0, 2 }, new byte[] { 0, 3 }, "value body")]
    [InlineData("not a media type", new byte[] { 65 }, new byte[] { 66 }, "value body")]
    public void No_body_passes_unseen(string type, byte[] legacy, byte[] service, string expected) =>
        Expect(
            expected,
            rules =>
                Responses(Response(legacy, $"Content-Type: {type}"), Response(service, $"Content-Type: {type}"), rules),
            ""
        );

    [Theory]
    [InlineData("a\nb\nc\n", "new\na\nb\nc\n", "extra at line 1")]
    [InlineData("at 12:00, total 10", "at 12:01, total 11", "value at line 1; value at line 1")]
    [InlineData("a b", "a  b", "value at line 1")]
    [InlineData("a\nb", "b\na", "order at body")]
    [InlineData("a\r\nb\r\n", "a\nb\n", "type at line endings")]
    public void Text_is_compared_by_line_and_word(string legacy, string service, string expected) =>
        Assert.Equal(expected, string.Join("; ", Bodies("text/csv", legacy, service)));

    [Theory]
    [InlineData("gzip")]
    [InlineData("br")]
    [InlineData("zstd")]
    [InlineData("rot13")]
    public void A_body_that_is_not_in_its_declared_coding_differs(string coding) =>
        Assert.Equal(
            "unreadable body",
            Responses(
                    Response("text/plain", Text),
                    Response(Encoding.UTF8.GetBytes(Text), "Content-Type: text/plain", $"Content-Encoding: {coding}")
                )
                .Summary()
        );

    [Fact]
    public void A_body_that_inflates_past_the_limit_is_never_a_match()
    {
        var bomb = Response(Compress("gzip", new byte[Limit + 1]), "Content-Encoding: gzip");

        Assert.Null(With("").Compare(bomb, bomb, Url));
        Assert.Equal("size body", Responses(Response([1]), bomb).Summary());
    }

    [Fact]
    public void A_users_comparer_is_found_by_scanning_and_asked_first_and_a_faulty_one_hides_nothing()
    {
        var found = new ServiceCollection()
            .AddBodyComparers(typeof(BodyTests).Assembly)
            .BuildServiceProvider()
            .GetServices<IBodyComparer>();
        var faults = 0;
        var comparer = new ResponseComparer(
            BodyComparers.InOrder(found),
            CompareRules.None,
            Redactor.Default,
            Limit,
            (_, _) => faults++
        );

        Assert.Empty(comparer.Compare(Response("text/x-any-case", "ABC"), Response("text/x-any-case", "abc"), Url)!);
        Assert.Equal(
            "value body",
            comparer.Compare(Response("text/x-any-case", "throw"), Response("text/x-any-case", "THROW"), Url)!.Summary()
        );
        Assert.Equal(1, faults);
    }

    [Theory]
    [InlineData("ignore: generatedAt", "\"$.generatedAt\" in JSON")]
    [InlineData("ignore: '$.a['", "not valid JSONPath")]
    [InlineData("ignore: '//a['", "not usable XPath")]
    [InlineData("ignore: '/soap:Envelope'", "without their namespace prefix")]
    [InlineData("ignore: 'css:a >> >'", "not a valid CSS selector")]
    [InlineData("unordered: status", "only under 'ignore'")]
    public void A_bad_selector_is_reported_with_its_line(string rules, string message)
    {
        var problems = new Problems();

        Compile(rules, problems);

        Assert.Equal(5, Assert.Single(problems.All).Line);
        Assert.Contains(message, problems.All[0].Message, StringComparison.Ordinal);
    }

    private static CapturedResponse Gzipped(byte[] body) =>
        Response(body, "Content-Type: application/json", "Content-Encoding: gzip");

    private static byte[] Compress(string coding, byte[] bytes)
    {
        var output = new MemoryStream();
        using (
            Stream encoder = coding switch
            {
                "gzip" => new GZipStream(output, CompressionLevel.Fastest),
                "deflate" => new ZLibStream(output, CompressionLevel.Fastest),
                "raw deflate" => new DeflateStream(output, CompressionLevel.Fastest),
                "br" => new BrotliStream(output, CompressionLevel.Fastest),
                _ => new ZstdSharp.CompressionStream(output),
            }
        )
        {
            encoder.Write(bytes);
        }

        return output.ToArray();
    }

    internal sealed class AnyCaseComparer : IBodyComparer
    {
        public bool CanCompare(string mediaType) => mediaType == "text/x-any-case";

        public IReadOnlyList<Difference>? Compare(BodyPair bodies)
        {
            if (bodies.Legacy.Text == "throw")
            {
                throw new InvalidOperationException();
            }

            if (string.Equals(bodies.Legacy.Text, bodies.Service.Text, StringComparison.OrdinalIgnoreCase))
            {
                return [];
            }

            return null;
        }
    }
}
