namespace Ficus.InProcess;

/// <summary>One shadow, from running the new implementation to what is reported of it.</summary>
internal sealed class ShadowRun(
    ShadowCall shadow,
    Implementations sides,
    ValueWriter json,
    RecheckLimiter rechecks,
    Func<Outcome, int> statusOf
)
{
    private const int MaxJsonBytes = 64 * 1024;

    private readonly int _limit = Math.Min(MaxJsonBytes, shadow.Rules.CaptureLimit);

    /// <param name="call">The real call.</param>
    /// <param name="legacy">What the caller got.</param>
    /// <param name="report">
    /// Receives the comparison. A timeout is reported when it happens, since the shadow may never end, so this may be
    /// called twice. Only the first call counts.
    /// </param>
    /// <returns>The reason, if nothing was reported.</returns>
    public SeamSkip? Run(SeamCall call, CallResult legacy, Action<SeamComparison> report)
    {
        if (Write(shadow.Arguments) is not { } arguments)
        {
            return SeamSkip.RequestTooLarge;
        }

        if (AnswerOf(legacy, arguments) is not { } expected)
        {
            return SeamSkip.ResponseTooLarge;
        }

        var timedOut = new SeamComparison(
            shadow.Rules.Window,
            shadow.Method.Name,
            arguments,
            call,
            expected,
            Service: null,
            shadow.Rules.TimeoutMs
        );
        using var deadline = new CancellationTokenSource(TimeSpan.FromMilliseconds(shadow.Rules.TimeoutMs));
        CallResult service;
        using (deadline.Token.Register(() => report(timedOut)))
        {
            service = shadow.Run(() => sides.Service(shadow.Scopes[0].ServiceProvider), deadline.Token);
        }

        if (shadow.TriedToWrite)
        {
            return SeamSkip.Write;
        }

        var compared = timedOut;
        if (!deadline.IsCancellationRequested)
        {
            compared = compared with
            {
                Service = ServiceAnswerOf(service, arguments),
                ServiceMs = service.Time.TotalMilliseconds,
            };
        }

        var differs = compared.Service is { Status: < 500 } answer && answer != expected;
        var canRecheck = shadow.Scopes.Length > 1;
        var isRationed = canRecheck && !rechecks.HasRoom(shadow.Rules.RechecksPerSecond, take: differs);
        var answers = differs && !isRationed ? Recheck(arguments, deadline.Token) : [];
        report(compared with { WasRationed = isRationed, Rechecks = [.. answers] });
        return null;
    }

    /// <summary>Runs legacy again, in the spare scopes, to show where it differs from itself.</summary>
    private List<SeamAnswer> Recheck(string arguments, CancellationToken deadline)
    {
        List<SeamAnswer> answers = [];
        foreach (var scope in shadow.Scopes.Skip(1))
        {
            var again = shadow.Run(() => sides.Legacy(scope.ServiceProvider), deadline);
            if (AnswerOf(again, arguments) is { } answer)
            {
                answers.Add(answer);
            }
        }

        return answers;
    }

    private string? Write(object?[] arguments) =>
        json.Write(
            shadow
                .Method.Parameters.Where(parameter =>
                    parameter.ParameterType != typeof(CancellationToken) && !parameter.IsOut
                )
                .ToDictionary(parameter => parameter.Name!, parameter => arguments[parameter.Position]),
            _limit
        );

    private SeamAnswer? AnswerOf(CallResult call, string argumentsBefore)
    {
        var result = json.Write(call.Outcome.Error?.Message ?? call.Outcome.Result, _limit);
        var arguments = Write(call.Arguments);
        if (result is null || arguments is null)
        {
            return null;
        }

        var changedArguments = arguments == argumentsBefore ? null : arguments;
        return new(statusOf(call.Outcome), result, call.Outcome.Error?.GetType().FullName, changedArguments);
    }

    // Legacy's answer could be written and was within the limit, so these count against the service.
    private SeamAnswer ServiceAnswerOf(CallResult call, string argumentsBefore)
    {
        try
        {
            return AnswerOf(call, argumentsBefore) ?? new(500, $"\"over {_limit} bytes of JSON\"", "too-large");
        }
        catch (Exception error)
        {
            return new(500, "\"while its result was written as JSON\"", error.GetType().FullName);
        }
    }
}
