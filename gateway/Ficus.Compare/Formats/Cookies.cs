using System.Globalization;
using System.Text.RegularExpressions;
using Ficus.Compare.Trees;
using Ficus.Compare.Values;
using Ficus.Core.Configuration;

namespace Ficus.Compare.Formats;

/// <summary>Reads Set-Cookie into names and attributes. A cookie's value is a credential, and is never taken.</summary>
internal static partial class Cookies
{
    private const string Expired = "expired";

    // Frameworks delete a cookie with a date in 1970 or 1999, which needs no Date header to be read.
    private static readonly DateTimeOffset LongPast = new(2001, 1, 1, 0, 0, 0, TimeSpan.Zero);

    // Expires counts in seconds and is written a moment apart from Date.
    private static readonly ToleranceRule ClockSlack = new(new("", default), Amount: 5);

    public static void AddTo(
        Node root,
        string prefix,
        IEnumerable<string> headers,
        string? date,
        string? otherSidesCookies
    )
    {
        var cookies = headers.Select(header => header.Split(';', StringSplitOptions.TrimEntries));
        foreach (var sameName in cookies.GroupBy(parts => parts[0].Split('=')[0].Trim()))
        {
            foreach (var (index, parts) in sameName.Index())
            {
                // With no '=', what looks like a name is the value (RFC 6265bis, section 5.6).
                var name = parts[0].Contains('=', StringComparison.Ordinal) ? sameName.Key : "(no name)";
                var cookie = root.AddMember(
                    prefix + name + (index == 0 ? "" : $" ({index + 1})"),
                    new(NodeType.Object)
                );
                AddAttributes(
                    cookie,
                    [.. parts[1..].Select(part => FoldedCookie().Replace(part, ", …"))],
                    date,
                    otherSidesCookies
                );

                // A cookie that is being deleted may hold anything.
                var isBeingDeleted = cookie.Members.GetValueOrDefault("lifetime")?.Value == Expired;
                var isEmpty = parts[0].Split('=', 2) is [_, "" or "\"\""];
                if (isEmpty && !isBeingDeleted && !cookie.Members.ContainsKey("empty"))
                {
                    cookie.AddMember("empty", new(NodeType.String, "true"));
                }
            }
        }
    }

    private static void AddAttributes(Node cookie, string[] parts, string? date, string? otherSidesCookies)
    {
        Dictionary<string, string> attributes = [];
        foreach (
            var pair in parts
                .Where(part => part.Length > 0)
                .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
        )
        {
            attributes[pair[0].ToLowerInvariant()] = pair.ElementAtOrDefault(1) ?? "true";
        }

        attributes.Remove("max-age", out var maxAge);
        attributes.Remove("expires", out var expires);
        foreach (var (name, value) in attributes)
        {
            cookie.AddMember(
                name,
                new(NodeType.String, name == "path" ? value : value.TrimStart('.').ToLowerInvariant())
            );
        }

        if ((maxAge ?? expires) is { } spelled)
        {
            // A date that both sides give is fixed, and does not depend on when each answered.
            var isFixed = maxAge is null && otherSidesCookies?.Contains(spelled, StringComparison.Ordinal) == true;
            var seconds = SecondsToLive(maxAge, expires, isFixed ? null : date);
            var lifetime = seconds switch
            {
                null => spelled,
                <= 0 => Expired,
                _ => seconds.Value.ToString(CultureInfo.InvariantCulture),
            };
            cookie
                .AddMember("lifetime", new(NodeType.String, lifetime))
                .Loosen(tolerance => tolerance with { Tolerances = [ClockSlack] });
        }
    }

    /// <returns>Null if that cannot be told.</returns>
    private static long? SecondsToLive(string? maxAge, string? expires, string? date)
    {
        if (long.TryParse(maxAge, CultureInfo.InvariantCulture, out var seconds))
        {
            return seconds;
        }

        var expiry = Instants.Parse(expires ?? "")?.UtcTicks;
        if (expiry < LongPast.UtcTicks)
        {
            return 0;
        }

        return (expiry - Instants.Parse(date ?? "")?.UtcTicks) / TimeSpan.TicksPerSecond;
    }

    // A second cookie on the same line, whose value would otherwise be shown as part of an attribute.
    [GeneratedRegex(@",\s*[^\s=,]+=.*", RegexOptions.NonBacktracking)]
    private static partial Regex FoldedCookie();
}
