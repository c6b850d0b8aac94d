namespace Ficus.InProcess;

/// <summary>One shadow, from running the new implementation to what is reported of it.</summary>
internal sealed class ShadowRun(Shadow shadow, Implementations sides, ValueWriter json, Func<Outcome, int> statusOf)
{
    private const int MaxJsonBytes = 64 << 10;

    private readonly int _limit = Math.Min(MaxJsonBytes, shadow.Rules.CaptureLimit);

    /// <param name="call">The caller's own.</param>
    /// <param name="legacy">What the caller got.</param>
    /// <param name="mayRecheck">Whether a turn is left, which is taken if told so.</param>
    /// <param name="report">Told of a time-out when it happens, since the call may never end. Only its first call counts.</param>
    /// <returns>Why nothing was reported, if so.</returns>
    public SeamSkip? Run(SeamCall call, Aftermath legacy, Func<bool, bool> mayRecheck, Action<SeamComparison> report)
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
        Aftermath service;
        using (deadline.Token.Register(() => report(timedOut)))
        {
            service = shadow.Run(() => sides.Service(shadow.Scopes[0].ServiceProvider), deadline.Token);
        }

        if (shadow.TriedToWrite)
        {
            return SeamSkip.Write;
        }

        var compared = deadline.IsCancellationRequested
            ? timedOut
            : timedOut with
            {
                Service = ServiceAnswerOf(service, arguments),
                ServiceMs = service.Time.TotalMilliseconds,
            };
        var wantsRecheck = compared.Service is { Status: < 500 } answer && answer != expected;
        compared = compared with { WasRationed = shadow.Scopes.Length > 1 && !mayRecheck(wantsRecheck) };
        var rechecks = shadow
            .Scopes.Skip(1)
            .Where(_ => wantsRecheck && !compared.WasRationed)
            .Select(scope =>
                AnswerOf(shadow.Run(() => sides.Legacy(scope.ServiceProvider), deadline.Token), arguments)
            );
        report(compared with { Rechecks = [.. rechecks.OfType<SeamAnswer>()] });
        return null;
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

    private SeamAnswer? AnswerOf(Aftermath call, string argumentsBefore)
    {
        if (
            (json.Write(call.Outcome.Error?.Message ?? call.Outcome.Result, _limit), Write(call.Arguments)) is
            ({ } result, { } arguments)
        )
        {
            return new(
                statusOf(call.Outcome),
                result,
                call.Outcome.Error?.GetType().FullName,
                arguments == argumentsBefore ? null : arguments
            );
        }

        return null;
    }

    // Legacy's answer could be written and was within the limit, so these count against the service.
    private SeamAnswer ServiceAnswerOf(Aftermath call, string argumentsBefore)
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
