using System.Runtime.CompilerServices;

namespace Ficus.Core.Matching;

/// <summary>Tells data from structure in path segments and keys, so that many values group as one.</summary>
internal static class Identifiers
{
    public const string Placeholder = "{id}";

    private const int MinDigitsInCode = 4;
    private const int MinTokenLength = 16;
    private const int MaxNameLength = 60;

    /// <summary>
    /// Numbers, dates, GUIDs, hashes, codes such as SKU-1042, e-mail addresses and tokens; not "v2" or "sha256".
    /// </summary>
    public static bool LooksLikeOne(ReadOnlySpan<char> text)
    {
        var digits = 0;
        var letters = 0;
        var capitals = 0;
        foreach (var character in text)
        {
            if (char.IsAsciiDigit(character))
            {
                digits++;
            }
            else if (char.IsLetter(character))
            {
                letters++;
            }

            if (char.IsUpper(character))
            {
                capitals++;
            }
        }

        if (text.Length > MaxNameLength || IsEmailAddress(text))
        {
            return true;
        }

        if (digits == 0)
        {
            return false;
        }

        var isNumeric = letters == 0 || digits >= MinDigitsInCode;
        var isToken = text.Length >= MinTokenLength && capitals * 4 >= text.Length;
        return isNumeric || isToken || HasHyphenBeforeFinalDigits(text);
    }

    /// <summary>
    /// As <see cref="LooksLikeOne"/>, but /api/2/issues and /api/1.0/orders name versions, whose endpoints are their
    /// own.
    /// </summary>
    public static bool IsOneInPath(ReadOnlySpan<char> segment, ReadOnlySpan<char> before)
    {
        var isVersion = segment is [_] or [_, '.', _] && before.Equals("api", StringComparison.OrdinalIgnoreCase);
        return !isVersion && LooksLikeOne(segment);
    }

    public static IEnumerable<string> GeneralisedSegments(string path) =>
        Generalise(path).Split('/', StringSplitOptions.RemoveEmptyEntries);

    public static string Generalise(string path)
    {
        var template = new DefaultInterpolatedStringHandler(0, 0, null, stackalloc char[256]);
        ReadOnlySpan<char> before = [];
        foreach (var range in path.AsSpan().Split('/'))
        {
            var segment = WithoutParameters(path.AsSpan(range));
            if (segment.IsEmpty)
            {
                continue;
            }

            var decoded = segment.Contains('%') ? Uri.UnescapeDataString(segment) : segment;
            template.AppendLiteral("/");
            template.AppendFormatted(IsOneInPath(decoded, before) ? Placeholder : segment);
            before = segment;
        }

        return template.ToStringAndClear() is { Length: > 0 } text ? text : "/";
    }

    private static ReadOnlySpan<char> WithoutParameters(ReadOnlySpan<char> segment)
    {
        var semicolon = segment.IndexOf(';');
        return semicolon < 0 ? segment : segment[..semicolon];
    }

    private static bool IsEmailAddress(ReadOnlySpan<char> text) =>
        text.IndexOf('@') > 0 || text.IndexOf("%40", StringComparison.Ordinal) > 0;

    private static bool HasHyphenBeforeFinalDigits(ReadOnlySpan<char> text)
    {
        var lastNonDigit = text.LastIndexOfAnyExceptInRange('0', '9');
        return lastNonDigit > 0 && text[lastNonDigit] == '-';
    }
}
