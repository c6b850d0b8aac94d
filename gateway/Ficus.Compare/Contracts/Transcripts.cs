using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Ficus.Compare.Decoding;
using Ficus.Compare.Formats;
using Ficus.Compare.Http;
using Ficus.Compare.Redaction;
using Ficus.Core.Text;

namespace Ficus.Compare.Contracts;

/// <summary>
/// An answer as text that may be committed: the status, the headers that count, an empty line and the body, all
/// redacted.
/// </summary>
internal static partial class Transcripts
{
    public const int MaxBodyBytes = 8 << 20;

    public static string Write(CapturedResponse response, string endpoint, Redactor redactor)
    {
        var (bytes, fault, _) = ContentCodings.Decode(response, MaxBodyBytes);
        var body = new ResponseBody(bytes, response.Header("Content-Type"));
        var text =
            fault == DecodeFault.None && body.Text is { } plain
                ? Redact(plain, body.MediaType, endpoint, redactor).ReplaceLineEndings("\n")
                : $"[{bytes.Length} bytes with the SHA-256 {Convert.ToHexStringLower(SHA256.HashData(bytes.Span))}]";

        // A cookie's expiry is read against its response's date.
        var needsDate = response.Header("Set-Cookie") is not null;
        bool IsKept(string name) =>
            HeaderComparer.Counts(name) || (needsDate && name.Equals("Date", StringComparison.OrdinalIgnoreCase));

        var headers = response
            .Headers.Where(header => IsKept(header.Key))
            .OrderBy(header => header.Key, StringComparer.OrdinalIgnoreCase)
            .Select(header => $"{header.Key}: {UserText.Printable(Redact(header, redactor))}\n");
        return $"{response.Status}\n{string.Concat(headers)}\n{text}";
    }

    /// <exception cref="FormatException">The text is no transcript.</exception>
    public static CapturedResponse Read(string transcript)
    {
        var parts = transcript.TrimStart('\uFEFF').ReplaceLineEndings("\n").Split("\n\n", 2);
        var head = parts[0].Split('\n', StringSplitOptions.RemoveEmptyEntries);
        if (!int.TryParse(head.FirstOrDefault(), CultureInfo.InvariantCulture, out var status))
        {
            throw new FormatException("A snapshot begins with a status, on a line of its own.");
        }

        // The mark overrides whatever character set the answer was first sent in.
        var bytes = parts is [_, { Length: > 0 } body] ? Encoding.UTF8.GetBytes($"\uFEFF{body}") : [];
        return new CapturedResponse(status, [.. head.Skip(1).Select(ReadHeader)], bytes);
    }

    private static KeyValuePair<string, string> ReadHeader(string line)
    {
        if (line.Split(':', 2, StringSplitOptions.TrimEntries) is not [var name, var value])
        {
            throw new FormatException(
                $"Expected a header or an empty line in the snapshot, found {UserText.Quote(line)}."
            );
        }

        return KeyValuePair.Create(name, value);
    }

    private static string Redact(KeyValuePair<string, string> header, Redactor redactor) =>
        header.Key.ToLowerInvariant() switch
        {
            "set-cookie" => CookieValue().Replace(header.Value, "=redacted"),
            "www-authenticate" or "access-control-allow-credentials" => redactor.Text(header.Value),
            var name => redactor.IsSensitive(name) ? Redactor.Placeholder : redactor.Text(header.Value),
        };

    private static string Redact(string text, string mediaType, string endpoint, Redactor redactor)
    {
        try
        {
            if (new JsonComparer().CanCompare(mediaType))
            {
                return JsonSerializer.Serialize(
                    RequestBodies.Redact(JsonNode.Parse(text), "", endpoint, redactor),
                    FicusJson.Indented
                );
            }

            return redactor.Text(new HtmlComparer().CanCompare(mediaType) ? WithoutSecretFields(text, redactor) : text);
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            return redactor.Text(text);
        }
    }

    private static string WithoutSecretFields(string html, Redactor redactor) =>
        FieldTag().Replace(html, tag => RedactField(tag.Value, redactor));

    private static string RedactField(string tag, Redactor redactor)
    {
        var name = FieldName().Match(tag).Groups[1].Value;
        var isSecret =
            redactor.IsSensitive(FieldValue().Replace(tag, "")) || HtmlComparer.PerRequestField().IsMatch(name);
        return isSecret ? FieldValue().Replace(tag, $" $1=\"{Redactor.Placeholder}\"") : tag;
    }

    [GeneratedRegex(
        """<(input|meta)\s("[^"]*"|'[^']*'|[^'">])*>""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.NonBacktracking
    )]
    private static partial Regex FieldTag();

    [GeneratedRegex(
        """\s(value|content)\s*=\s*("[^"]*"|'[^']*'|[^\s>]*)""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex FieldValue();

    [GeneratedRegex("""\sname\s*=\s*["']?([^"'\s>]*)""", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex FieldName();

    [GeneratedRegex("(?<=^[^=;]*)=[^;]+")]
    private static partial Regex CookieValue();
}
