using System.Runtime.CompilerServices;

namespace Ficus.Core.Matching;

/// <summary>Tells data from structure in path segments and keys, so that many values group as one.</summary>
internal static class Identifiers
{
    public const string Placeholder = "{id}";

    /// <summary>Numbers, dates, GUIDs, hashes, codes such as SKU-1042, e-mail addresses and tokens; not "v2" or "sha256".</summary>
    public static bool LooksLikeOne(ReadOnlySpan<char> text)
    {
        var digits = 0;
        var letters = 0;
        var capitals = 0;
        foreach (var character in text)
        {
            digits += char.IsAsciiDigit(character) ? 1 : 0;
            letters += char.IsLetter(character) ? 1 : 0;
            capitals += char.IsUpper(character) ? 1 : 0;
        }

        return (digits > 0 && letters == 0)
            || digits >= 4
            || (digits > 0 && text.LastIndexOfAnyExceptInRange('0', '9') is > 0 and var last && text[last] == '-')
            || (text.Length >= 16 && digits > 0 && capitals * 4 >= text.Length)
            || text.Length > 60
            || text.IndexOf('@') > 0
            || text.IndexOf("%40", StringComparison.Ordinal) > 0;
    }

    /// <summary>As <see cref="LooksLikeOne"/>, but /api/2/issues and /api/1.0/orders name versions, whose endpoints are their own.</summary>
    public static bool IsOneInPath(ReadOnlySpan<char> segment, ReadOnlySpan<char> before) =>
        LooksLikeOne(segment)
        && !(segment is [_] or [_, '.', _] && before.Equals("api", StringComparison.OrdinalIgnoreCase));

    public static IEnumerable<string> GeneralisedSegments(string path) =>
        Generalise(path).Split('/', StringSplitOptions.RemoveEmptyEntries);

    public static string Generalise(string path)
    {
        var template = new DefaultInterpolatedStringHandler(0, 0, null, stackalloc char[256]);
        ReadOnlySpan<char> before = [];
        foreach (var range in path.AsSpan().Split('/'))
        {
            var segment = path.AsSpan(range);
            if (
                (segment = segment.IndexOf(';') is >= 0 and var parameters ? segment[..parameters] : segment).Length > 0
            )
            {
                template.AppendLiteral("/");
                template.AppendFormatted(
                    IsOneInPath(segment.Contains('%') ? Uri.UnescapeDataString(segment) : segment, before)
                        ? Placeholder
                        : segment
                );
                before = segment;
            }
        }

        return template.ToStringAndClear() is { Length: > 0 } text ? text : "/";
    }
}
