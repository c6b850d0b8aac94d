using System.Collections.Frozen;
using Ficus.Cli.Offline.Recordings;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Http;

namespace Ficus.Cli.Offline.Discovering;

/// <summary>Sums requests by endpoint, in bounded memory. Each lands in an endpoint, among the static files, or among the paths that do not exist.</summary>
internal sealed class EndpointCounter(bool withStaticFiles)
{
    private const int Scale = 5;
    private const int MaxPathLength = 512;

    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> StaticTypes = FrozenSet
        .Create(
            StringComparer.OrdinalIgnoreCase,
            ".css",
            ".js",
            ".mjs",
            ".map",
            ".png",
            ".jpg",
            ".jpeg",
            ".gif",
            ".svg",
            ".ico",
            ".webp",
            ".avif",
            ".woff",
            ".woff2",
            ".ttf",
            ".eot",
            ".otf",
            ".axd"
        )
        .GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly EndpointTree _found = new(Scale);

    // Apart, so that a scanner's guesses cannot crowd out the real paths.
    private readonly EndpointTree _missed = new(Scale);

    public long Requests { get; private set; }

    public long StaticFiles { get; private set; }

    public DateTimeOffset? From { get; private set; }

    public DateTimeOffset? To { get; private set; }

    public void Add(RecordedRequest request)
    {
        Requests++;
        From = From is null || request.At < From ? request.At : From;
        To = To is null || request.At > To ? request.At : To;
        var path = Target.Parse(request.Target).Path;
        if (
            !withStaticFiles
            && request.Method is "GET" or "HEAD"
            && StaticTypes.Contains(Path.GetExtension(path.AsSpan()))
        )
        {
            StaticFiles++;
            return;
        }

        (request.Status == 404 ? _missed : _found)
            .Add(request.Method, UserText.Shorten(path, MaxPathLength), 1, request.At ?? default)
            .AddAnswer(request.Status, request.Latency);
    }

    /// <summary>Call once.</summary>
    /// <returns>The endpoints, and the number of requests for paths that only ever answered 404.</returns>
    public (List<CountedEndpoint> Endpoints, long NotFound) Conclude()
    {
        var notFound = 0L;
        foreach (var (method, template, hits) in _missed.All())
        {
            var known = _found.Find(method, template);
            known?.Add(hits);
            notFound += known is null ? hits.Count : 0;
        }

        return ([.. _found.All()], notFound);
    }
}
