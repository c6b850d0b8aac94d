using Ficus.Compare;
using Ficus.Compare.Noise;
using Ficus.Compare.Rules;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Ficus.Gateway.Recording;

namespace Ficus.Gateway.Shadowing;

/// <summary>Turns differences into what may be stored. Nothing of a request or a response reaches the store by another way.</summary>
internal static class Findings
{
    private const int MaxPathLength = 400;
    private const int MaxUrlLength = 2000;

    /// <summary>One finding for each kind and path, the real ones first.</summary>
    public static List<Finding> Of(ShadowJob job, NoiseVerdict verdict, DateTimeOffset at)
    {
        if (verdict is { Real: [], Noise: [] })
        {
            return [];
        }

        var url = UrlOf(job);
        return
        [
            .. Group(job, verdict.Real, isNoise: false, url, at),
            .. Group(job, verdict.Noise, isNoise: true, url, at),
        ];
    }

    /// <summary>Both answers whole, with the lines of the real findings marked.</summary>
    public static Exhibit ExhibitOf(
        ShadowJob job,
        CapturedResponse? service,
        IReadOnlyList<Finding> findings,
        DateTimeOffset at
    )
    {
        var request = job.Request;
        var lane = job.Lane;
        var real = findings.Where(finding => !finding.IsNoise).Select(finding => finding.Id).ToHashSet();
        Dictionary<(string, string), string?> ids = [];
        string? IdOf(string kind, string path) =>
            ids.TryGetValue((kind, path), out var known)
                ? known
                : ids[(kind, path)] =
                    Discrepancy.IdOf(kind, Clean(job, path)) is var id && real.Contains(id) ? id : null;

        var forLegacy = $"{request.ForLegacy}";
        var forService = $"{request.ForService}";
        var url = UrlOf(job);
        return new(
            at,
            UserText.Shorten(request.Method, 40),
            url,
            job.Legacy.Status,
            service is null || !lane.Route.Compare.KeepResponses
                ? []
                : lane.Comparer.Lay(job.Legacy, service, request.PublicUrl, job.Endpoint, IdOf),
            request.IsRepeatable && url == forLegacy && lane.Redactor.Url(forService) == forService
                ? new(
                    forLegacy,
                    forService,
                    [
                        .. request
                            .Headers.Where(header =>
                                CurlCommand.IsHarmless(header.Key, lane)
                                && lane.Redactor.Shapes(header.Value) == header.Value
                                && header.Value.Length <= 200
                            )
                            .Take(20),
                    ]
                )
                : null
        );
    }

    /// <summary>A client may put anything in the header, so only what is plainly an id is kept as it is.</summary>
    public static string? CorrelationOf(ShadowJob job)
    {
        if (job.Request.Header(Correlation.Header) is not { Length: > 0 } id)
        {
            return null;
        }

        if (Guid.TryParse(id, out _) && Correlation.IsUsable(id))
        {
            return id;
        }

        return Clean(job, UserText.Shorten(id, Correlation.MaxLength));
    }

    private static string UrlOf(ShadowJob job) =>
        UserText.Shorten(UserText.Printable(job.Lane.Redactor.Url(job.Request.ForLegacy.ToString())), MaxUrlLength);

    private static IEnumerable<Finding> Group(
        ShadowJob job,
        IEnumerable<Difference> differences,
        bool isNoise,
        string url,
        DateTimeOffset at
    ) =>
        differences
            .DistinctBy(difference => (difference.Kind, difference.Path))
            .Take(DiscrepancySet.MaxGroups + 1)
            .Select(difference =>
            {
                var path = Clean(job, difference.Path);

                // A rule would repeat whatever was taken out of the path.
                var rule = path == difference.Path ? SuggestedRules.For(difference) : null;
                return new Finding(
                    UserText.Printable(UserText.Shorten(difference.Kind, 40)),
                    path,
                    rule,
                    isNoise,
                    url,
                    () => ExampleOf(job, difference, url, at)
                );
            })
            .DistinctBy(finding => (finding.Kind, finding.Path));

    private static Example ExampleOf(ShadowJob job, Difference difference, string url, DateTimeOffset at)
    {
        var (legacy, service) = job.Lane.Redactor.Values(difference, job.Endpoint);
        return new(
            at,
            UserText.Shorten(job.Request.Method, 40),
            url,
            Clean(job, difference.Location),
            legacy,
            service,
            CurlCommand.For(job),
            CorrelationOf(job)
        );
    }

    private static string Clean(ShadowJob job, string path) =>
        UserText.Shorten(UserText.Printable(job.Lane.Redactor.Shapes(path)), MaxPathLength);
}
