using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Cli.Offline.Recordings;
using Ficus.Core.Evidence;

namespace Ficus.Cli.Offline.Exporting;

/// <summary>The requests that a gateway has kept as examples. Earlier windows count too, since they show the bugs that have been fixed.</summary>
internal static class StoredExamples
{
    private const int Windows = 10;

    public static async Task<(List<RecordedRequest> Requests, IReadOnlyList<Acceptance> Accepted)> ReadAsync(
        AdminClient client,
        string route
    )
    {
        var current = await client.ReportAsync(route);
        List<ReportView> reports =
        [
            current,
            .. await Task.WhenAll(
                current
                    .History.TakeLast(Windows - 1)
                    .Reverse()
                    .Select(window => client.ReportAsync(route, window.Number))
            ),
        ];
        Dictionary<Guid, StoredRequest?> stored = [];
        List<RecordedRequest> requests = [];
        foreach (var (index, report) in reports.Index())
        {
            foreach (var group in report.Discrepancies.Concat(report.LearnedNoise))
            {
                // Only the last two windows keep whole exchanges, and with them the headers.
                if (index < 2 && group.Exhibit is { } id && !stored.ContainsKey(id))
                {
                    stored[id] = (
                        await client.GetAsync<Exhibit>(
                            $"{AdminClient.PathOf(route)}/discrepancies/{group.Id}/diff?window={report.Window.Number}"
                        )
                    ).Request;
                }

                var headers = (
                    stored.GetValueOrDefault(group.Exhibit ?? Guid.Empty)
                    ?? stored.Values.FirstOrDefault(request => request is not null)
                )?.Headers
                    ?? [];
                requests.AddRange(
                    group.Examples.Select(example => new RecordedRequest(
                        example.Method,
                        example.Url,
                        headers.FirstOrDefault(header => header.Key == "Host").Value
                    )
                    {
                        Headers = headers,
                    })
                );
            }
        }

        return (requests, current.Acceptances);
    }
}
