using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using Ficus.Core.Documents;

namespace Ficus.Compare.Decoding;

/// <summary>Decodes strictly: two different invalid bytes must not both become U+FFFD and match.</summary>
internal static partial class Charsets
{
    private const int DeclarationWindow = 1024;

    public static string? Decode(ReadOnlySpan<byte> bytes, string mediaType, string? charset)
    {
        var isDeclaredText = charset is not null || TextualType().IsMatch(mediaType);
        if (!isDeclaredText && LooksBinary(bytes, mediaType))
        {
            return null;
        }

        var marked = TextFiles.EncodingFromMark(bytes);
        var encoding = marked ?? Named(charset ?? Guess(bytes));
        try
        {
            return encoding?.GetString(bytes[(marked?.Preamble.Length ?? 0)..]);
        }
        catch (DecoderFallbackException)
        {
            return null;
        }
    }

    /// <summary>Why clients would misread a body whose text is found here only by guessing.</summary>
    public static string? FlawOf(ResponseBody body)
    {
        var bytes = body.Bytes.Span;
        if (body.Charset is not null || TextFiles.EncodingFromMark(bytes) is not null)
        {
            return null;
        }

        return body.MediaType.Split('/', '+')[^1] switch
        {
            "xml" when IsUtf16(Declared(bytes)) => "it declares UTF-16, but is not",
            "json" or "xml" when !Utf8.IsValid(bytes) && Declared(bytes) is null =>
                "it is not UTF-8, and names no other character set",
            "html" when IsPageInUndeclaredUtf8(body) => "it is UTF-8, but does not say so",
            _ => null,
        };
    }

    private static bool LooksBinary(ReadOnlySpan<byte> bytes, string mediaType) =>
        BinaryType().IsMatch(mediaType) || !Utf8.IsValid(bytes) || bytes.Contains((byte)0);

    private static string Guess(ReadOnlySpan<byte> bytes)
    {
        if (Declared(bytes) is { } declared && !IsUtf16(declared))
        {
            return declared;
        }

        return Utf8.IsValid(bytes) ? "utf-8" : "windows-1252";
    }

    private static bool IsPageInUndeclaredUtf8(ResponseBody body)
    {
        var bytes = body.Bytes.Span;
        var needsUtf8 = !Ascii.IsValid(bytes) && Utf8.IsValid(bytes);
        return needsUtf8
            && Declared(bytes) is null
            && body.Text?.Contains("<html", StringComparison.OrdinalIgnoreCase) == true;
    }

    private static string? Declared(ReadOnlySpan<byte> bytes)
    {
        var start = Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, DeclarationWindow)]);
        var match = Declaration().Match(start);
        return match.Success ? match.Groups[1].Value.ToLowerInvariant() : null;
    }

    // A declaration readable as ASCII cannot be right about UTF-16; .NET's StringWriter produces such XML.
    private static bool IsUtf16(string? declared) => declared?.StartsWith("utf-16", StringComparison.Ordinal) == true;

    private static Encoding? Named(string charset)
    {
        // Browsers read Latin-1 as windows-1252, and servers rely on it.
        var name = charset switch
        {
            "iso-8859-1" or "latin1" or "latin-1" => "windows-1252",
            "utf8" => "utf-8",
            _ => charset,
        };
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(
                name,
                EncoderFallback.ExceptionFallback,
                DecoderFallback.ExceptionFallback
            ) ?? Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    [GeneratedRegex(@"^text/|[/+](json|xml)$|javascript$|x-www-form-urlencoded$")]
    private static partial Regex TextualType();

    [GeneratedRegex("^(image|audio|video|font)/|^application/(octet-stream|pdf|zip)$")]
    private static partial Regex BinaryType();

    [GeneratedRegex(
        """(?:^<\?xml[^>]*\sencoding|<meta[^>]*\bcharset)\s*=\s*["']?([\w-]+)""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Declaration();
}
