/** Holds where an estimate is above, or below, a value. What is left out matches anything. */
export interface AlertRule {
  analysis?: string;
  quantity: string;
  level?: number;
  above?: number;
  below?: number;
}

/** The counts are of places. */
export interface AlertSummary {
  rule: AlertRule;
  /** The places that the rule was tried on. With none it can never be raised, and `sentence` says why. */
  watched: number;
  raised: number;
  cleared: number;
  active: number;
  sentence: string;
}

/** The summary of `changes.parquet`. */
export interface Changes {
  previous_run: string | null;
  /** The estimates that moved by more than their uncertainty. */
  moved: number;
  alerts: AlertSummary[];
}
