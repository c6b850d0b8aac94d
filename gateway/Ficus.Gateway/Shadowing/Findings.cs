using Ficus.Compare;
using Ficus.Compare.Http;
using Ficus.Compare.Noise;
using Ficus.Compare.Rules;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Ficus.Gateway.Recording;

namespace Ficus.Gateway.Shadowing;

/// <summary>
/// Turns differences into what may be stored. Nothing of a request or a response reaches the store by another way.
/// </summary>
internal static class Findings
{
    private const int MaxPathLength = 400;
    private const int MaxUrlLength = 2000;
    private const int MaxMethodLength = 40;
    private const int MaxKindLength = 40;
    private const int MaxStoredHeaders = 20;
    private const int MaxStoredHeaderLength = 200;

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
        var url = UrlOf(job);
        return new(
            at,
            UserText.Shorten(request.Method, MaxMethodLength),
            url,
            job.Legacy.Status,
            service is null || !lane.Route.Compare.KeepResponses
                ? []
                : lane.Comparer.LayOut(job.Legacy, service, request.PublicUrl, job.Endpoint, IdOf),
            MayStoreRequest(job, url)
                ? new($"{request.ForLegacy}", $"{request.ForService}", [.. StorableHeaders(job)])
                : null
        );

        // Cached, since it is asked for each line that differs, and redacting a path is slow.
        string? IdOf(string kind, string path)
        {
            if (!ids.TryGetValue((kind, path), out var realId))
            {
                var id = Discrepancy.IdOf(kind, Clean(job, path));
                realId = real.Contains(id) ? id : null;
                ids[(kind, path)] = realId;
            }

            return realId;
        }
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

    /// <summary>A request is stored for replaying only if redaction leaves its URLs as they are.</summary>
    private static bool MayStoreRequest(ShadowJob job, string redactedUrl)
    {
        var forService = $"{job.Request.ForService}";
        return job.Request.IsRepeatable
            && redactedUrl == $"{job.Request.ForLegacy}"
            && job.Lane.Redactor.Url(forService) == forService;
    }

    private static IEnumerable<KeyValuePair<string, string>> StorableHeaders(ShadowJob job) =>
        job
            .Request.Headers.Where(header => CurlCommand.IsHarmless(header.Key, job.Lane))
            .Where(header => job.Lane.Redactor.Shapes(header.Value) == header.Value)
            .Where(header => header.Value.Length <= MaxStoredHeaderLength)
            .Take(MaxStoredHeaders);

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
                    UserText.Printable(UserText.Shorten(difference.Kind, MaxKindLength)),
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
            UserText.Shorten(job.Request.Method, MaxMethodLength),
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
