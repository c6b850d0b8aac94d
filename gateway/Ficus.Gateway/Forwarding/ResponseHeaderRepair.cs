using System.Net.Http.Headers;
using System.Text.RegularExpressions;

namespace Ficus.Gateway.Forwarding;

/// <summary>
/// Repairs response headers that Kestrel would refuse. Old servers get them wrong and clients forgive that, so the
/// gateway must not turn them into errors.
/// </summary>
internal static partial class ResponseHeaderRepair
{
    public static void Apply(HttpResponseMessage response, bool mayHaveBody)
    {
        RemoveInvalidLength(response.Content.Headers, mayHaveBody);
        ReplaceControlCharacters(response.Headers);
        ReplaceControlCharacters(response.Content.Headers);
    }

    private static void RemoveInvalidLength(HttpContentHeaders headers, bool mayHaveBody)
    {
        if (!headers.NonValidated.TryGetValues("Content-Length", out var lengths))
        {
            return;
        }

        var isRepeated = lengths.Count > 1 && lengths.Distinct().Count() == 1;
        if (!mayHaveBody || isRepeated)
        {
            headers.Remove("Content-Length");
        }
    }

    private static void ReplaceControlCharacters(HttpHeaders headers)
    {
        List<KeyValuePair<string, string[]>>? broken = null;
        foreach (var (name, values) in headers.NonValidated)
        {
            if (HasControlCharacter(values.ToString()))
            {
                broken ??= [];
                broken.Add(new(name, [.. values]));
            }
        }

        if (broken is null)
        {
            return;
        }

        foreach (var (name, values) in broken)
        {
            headers.Remove(name);
            headers.TryAddWithoutValidation(name, values.Select(value => ControlCharacter().Replace(value, " ")));
        }
    }

    // The first test is the cheaper one, and rules out nearly every header.
    private static bool HasControlCharacter(string value) =>
        value.AsSpan().ContainsAnyExceptInRange(' ', '~') && ControlCharacter().IsMatch(value);

    [GeneratedRegex(@"[\x00-\x08\x0A-\x1F\x7F]")]
    private static partial Regex ControlCharacter();
}
