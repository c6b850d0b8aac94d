using System.Text.RegularExpressions;
using Ficus.Cli.Offline.Recordings;
using Ficus.Cli.Offline.Replaying;
using Ficus.Compare;
using Ficus.Compare.Contracts;
using Ficus.Compare.Redaction;
using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Shadowing;

namespace Ficus.Cli.Offline.Exporting;

/// <summary>Asks legacy each request three times: once for the snapshot, and twice more to see where it differs from itself.</summary>
internal sealed partial class ContractRecorder(ReplayTarget target, string rules, IReadOnlyList<Acceptance> accepted)
{
    private const int MaxCasesPerEndpoint = 10;

    // Long enough for a time in whole seconds to change.
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(1100);

    /// <summary>How many requests became no test, by the reason.</summary>
    public SortedDictionary<string, int> LeftOut { get; } = new(StringComparer.Ordinal);

    /// <summary>The headers that legacy was sent and the tests will lack, since they may be credentials.</summary>
    public SortedSet<string> HeadersNotKept { get; } = new(StringComparer.OrdinalIgnoreCase);

    public async Task<List<(ContractCase Request, string Snapshot)>> RecordAsync(
        IEnumerable<RecordedRequest> stored,
        IEnumerable<RecordedRequest> recorded,
        int most
    )
    {
        Dictionary<string, int> perEndpoint = [];
        var chosen = JobsOf(stored)
            .Concat(
                JobsOf(recorded)
                    .Where(job =>
                        (perEndpoint[job.Endpoint] = perEndpoint.GetValueOrDefault(job.Endpoint) + 1)
                        <= MaxCasesPerEndpoint
                    )
            )
            .Select(job => (Job: job, Case: CaseOf(job), Answers: new List<CapturedResponse>()))
            .DistinctBy(entry => entry.Case.Name)
            .Take(most)
            .ToList();
        var contract = new Contract(rules, FicusJson.Write(chosen.Select(entry => entry.Case)));
        for (var round = 0; round < 3 && chosen.Count > 0; round++)
        {
            await Task.Delay(round == 1 ? Pause : TimeSpan.Zero);
            foreach (var (job, _, answers) in chosen)
            {
                var answer = await target.AskLegacyAsync(job);
                answers.Add(
                    answer.Response
                        ?? throw target.LegacyIsDown(
                            $"{answer.Cause}, for {job.Request.Method} {job.Request.ForLegacy}"
                        )
                );
            }

            chosen.RemoveAll(entry =>
                Leave(
                    entry.Answers[^1] switch
                    {
                        var latest when ReplayTarget.TurnsAway(latest) =>
                            "legacy refused them or asked for a sign-in; give a credential with --header",
                        { Status: >= 500 or 429 } => "legacy failed or throttled them",
                        { IsCutShort: true } => "legacy's answer is too large",
                        var latest => latest.Status == entry.Answers[0].Status ? null : "legacy's status varies",
                    }
                )
            );
        }

        return chosen.ConvertAll(entry =>
        {
            var snapshots = entry.Answers.ConvertAll(answer =>
                contract.Transcribe(
                    entry.Case.Name,
                    answer,
                    entry.Job.Request.Headers.Where(header => header.Key != "Host" && CurlCommand.Matters(header.Key))
                )
            );
            var noise = snapshots
                .Skip(1)
                .SelectMany(later => contract.Compare(entry.Case.Name, snapshots[0], later))
                .Where(difference => difference.Kind is DifferenceKinds.Value or DifferenceKinds.Order);
            return (
                entry.Case with
                {
                    Except =
                    [
                        .. entry.Case.Except.Union(
                            noise.Select(difference => Difference.KeyOf(difference.Kind, difference.Path))
                        ),
                    ],
                },
                snapshots[0]
            );
        });
    }

    private IEnumerable<ShadowJob> JobsOf(IEnumerable<RecordedRequest> requests) =>
        requests
            .Select(target.JobFor)
            .OfType<ShadowJob>()
            .Where(job =>
                !Leave(
                    job.Request switch
                    {
                        { IsRepeatable: false } => "writes, and requests with a body",
                        var request
                            when $"{request.ForLegacy}" is var url
                                && (
                                    url.Contains(Redactor.Placeholder, StringComparison.Ordinal)
                                    || url.Contains('…', StringComparison.Ordinal)
                                    || job.Lane.Redactor.Url(url) != url
                                ) => "their addresses hold what is redacted",
                        _ => null,
                    }
                )
            );

    private bool Leave(string? reason)
    {
        if (reason is not null)
        {
            LeftOut[reason] = LeftOut.GetValueOrDefault(reason) + 1;
        }

        return reason is not null;
    }

    private ContractCase CaseOf(ShadowJob job)
    {
        var method = job.Request.Method;
        var url = $"{job.Request.ForService}";
        var headers = job
            .Request.Headers.Where(header =>
                CurlCommand.IsHarmless(header.Key, job.Lane)
                && (header.Key != "Host" || target.Route.Service!.PreserveHost)
            )
            .DistinctBy(header => header.Key.ToLowerInvariant())
            .ToDictionary();
        HeadersNotKept.UnionWith(
            job.Request.Headers.Select(header => header.Key)
                .Where(name => CurlCommand.Matters(name) && !CurlCommand.IsHarmless(name, job.Lane))
        );
        var words = NotAWord().Replace($"{method} {job.Request.ForLegacy}".ToLowerInvariant(), "-");
        return new(
            $"{words[..Math.Min(words.Length, 60)].TrimEnd('-')}-{FileParts.Hash($"{method} {url}")}",
            method,
            url,
            headers,
            [.. accepted.Select(entry => Difference.KeyOf(entry.Kind, entry.Path))]
        );
    }

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex NotAWord();
}
