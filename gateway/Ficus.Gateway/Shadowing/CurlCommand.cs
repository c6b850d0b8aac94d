using System.Text.RegularExpressions;
using Ficus.Compare;
using Ficus.Compare.Redaction;
using Ficus.Core.Text;
using Ficus.Gateway.Http;

namespace Ficus.Gateway.Shadowing;

/// <summary>A POSIX shell line that repeats a request: to both sides if it is safe, else only to the service, marked as a shadow. An in-process call is shown with its arguments.</summary>
internal static partial class CurlCommand
{
    private const int MaxHeaders = 20;

    public static string For(ShadowJob job)
    {
        var request = job.Request;
        var lane = job.Lane;
        if (job.Reported is not null)
        {
            return $"{request.ForLegacy.Path[1..]}({UserText.Printable(RequestBodies.Redact(new(request.Body!.Value, "application/json"), job.Endpoint, lane.Redactor) ?? "...")})";
        }

        var isSafe = RequestTraits.IsSafe(request.Method);
        List<string> words =
        [
            "curl",
            "-sSig",
            "--path-as-is",
            .. request.Method switch
            {
                "GET" => [],
                "HEAD" => ["-I"],
                var method => new[] { "-X", Quote(method, 40) },
            },
        ];
        foreach (var (name, value) in request.Headers.Where(header => Matters(header.Key)).Take(MaxHeaders))
        {
            if (name != "Host" || lane.Route.Service!.PreserveHost)
            {
                words.AddRange(
                    "-H",
                    Quote(
                        $"{name}: {(IsHarmless(name, lane) ? lane.Redactor.Shapes(value) : Redactor.Placeholder)}",
                        200
                    )
                );
            }
        }

        if (request.Body is { IsEmpty: false } body)
        {
            var shown = RequestBodies.Redact(new(body, request.Header("Content-Type")), job.Endpoint, lane.Redactor);
            words.AddRange("--data-raw", Quote(shown ?? $"[{body.Length} bytes not kept]", 8000));
        }

        words.AddRange(
            isSafe
                ? [Quote(lane.Config.Legacy.Prefix + lane.Redactor.Url(request.ForLegacy.ToString()), 2000)]
                : ["-H", Quote($"{CopyMarkers.Shadow}: 1", 40)]
        );
        words.Add(Quote(lane.Route.Service!.Prefix + lane.Redactor.Url(request.ForService.ToString()), 2000));
        return string.Join(' ', words);
    }

    public static bool Matters(string name) => !Irrelevant().IsMatch(name);

    /// <summary>Any header may be a credential, so only those known to be harmless keep their value.</summary>
    public static bool IsHarmless(string name, ShadowLane lane) =>
        (Harmless().IsMatch(name) || lane.Route.Definition.Headers.ContainsKey(name.ToLowerInvariant()))
        && !lane.Redactor.IsSensitive(name)
        && !lane.Config.Identity.Any(source => source.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private static string Quote(string word, int length) =>
        $"'{UserText.Shorten(UserText.Printable(word), length).Replace("'", @"'\''", StringComparison.Ordinal)}'";

    [GeneratedRegex(
        "^(host|accept|accept-language|accept-charset|content-type|origin|range|prefer|x-requested-with|(x-)?api-version|access-control-request-.*)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Harmless();

    [GeneratedRegex(
        "^(accept-encoding|content-length|expect|user-agent|referer|dnt|priority|pragma|cache-control|upgrade-insecure-requests|traceparent|tracestate|x-correlation-id|if-.*|sec-.*|x-forwarded-.*)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Irrelevant();
}
